# Figures 10 and 16: control messages and search rate against the number of nodes.
scenario: rlpr.yaml
seeds: 30
vary:
  protocol:
    RLPR: {routing: rlpr}
    RARP:
      routing: {protocol: rarp, range: 500m, full_energy: 100J}
      radio.antenna: {model: steered, gain: 6dB}
    AODV: {routing: aodv}
    RARP with hellos:
      routing: {protocol: rarp, range: 500m, full_energy: 100J, hellos: always}
      radio.antenna: {model: steered, gain: 6dB}
    AODV with hellos: {routing: {protocol: aodv, hellos: always}}
  nodes.drone.count: [10, 20, 30, 40, 50]
baseline: [AODV, RARP, AODV with hellos, RARP with hellos]
charts:
  - {name: figure-10, metric: control_packets, x_label: Drones, y_label: Control messages}
  - {name: requests, metric: control.rreq, x_label: Drones, y_label: Route requests sent}
  - {name: figure-16, metric: search_rate, x_label: Drones, y_label: Messages per second of discovery}
  - {name: discoveries, metric: discovery_success, x_label: Drones, y_label: Share of discoveries that succeed}
  - {name: delivery, metric: pdr, x_label: Drones, y_label: Delivery ratio}

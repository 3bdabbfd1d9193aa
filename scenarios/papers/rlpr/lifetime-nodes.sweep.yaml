# Figure 13: network lifetime against the number of nodes.
scenario: rlpr.yaml
seeds: 30
set:
  duration: 1000s
  nodes.drone.battery: [10J, 100J]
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
  - {name: figure-13, metric: lifetime_s, x_label: Drones, y_label: Network lifetime (s)}

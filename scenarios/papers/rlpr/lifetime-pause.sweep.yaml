# Figure 15: network lifetime against the pause time.
scenario: rlpr.yaml
seeds: 30
set:
  nodes.drone.count: 20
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
  nodes.drone.mobility.pause: [0s, 25s, 50s, 75s, 100s]
baseline: [AODV, RARP, AODV with hellos, RARP with hellos]
charts:
  - {name: figure-15, metric: lifetime_s, x_label: Pause time (s), y_label: Network lifetime (s)}

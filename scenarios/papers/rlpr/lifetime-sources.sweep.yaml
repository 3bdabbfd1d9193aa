# Figure 14: network lifetime against the number of sources.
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
  flows.cbr.pairs: [1, 3, 5, 7, 9]
baseline: [AODV, RARP, AODV with hellos, RARP with hellos]
charts:
  - {name: figure-14, metric: lifetime_s, x_label: Sources, y_label: Network lifetime (s)}

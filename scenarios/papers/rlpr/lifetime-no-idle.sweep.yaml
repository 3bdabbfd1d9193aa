# The claim of figure 13 at its best: radios that draw nothing while idle, so that traffic alone drains them.
scenario: rlpr.yaml
seeds: 30
set:
  duration: 6000s
  nodes.drone.battery: [10J, 100J]
  radio.idle_draw: 0W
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
baseline: [AODV, RARP, AODV with hellos, RARP with hellos]
charts:
  - {name: lifetime, metric: lifetime_s, y_label: Network lifetime (s)}

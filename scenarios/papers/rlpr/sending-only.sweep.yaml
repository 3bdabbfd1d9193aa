# Looks for the cause of the lifetime results: only sending drains a battery, and RARP has no beam.
scenario: rlpr.yaml
seeds: 30
set:
  duration: 15000s
  nodes.drone.battery: [10J, 100J]
  radio.idle_draw: 0W
  radio.rx_draw: 0W
vary:
  protocol:
    RLPR: {routing: rlpr}
    RARP: {routing: {protocol: rarp, full_energy: 100J}}
    AODV: {routing: aodv}
baseline: [AODV, RARP]
charts:
  - {name: lifetime, metric: lifetime_s, y_label: Network lifetime (s)}

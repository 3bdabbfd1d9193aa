# Figure 9b: packets delivered in the first 100 s.
scenario: spa.yaml
seeds: 100
set:
  duration: 100s
vary:
  routing: [spa, dtn-geo, geo-uavs]
  nodes.drone.mobility.speed: [25m/s, 30m/s, 35m/s, 40m/s, 45m/s, 50m/s]
baseline: [dtn-geo, geo-uavs]
charts:
  - {name: figure-9b, metric: delivered, x_label: Speed (m/s), y_label: Packets delivered}

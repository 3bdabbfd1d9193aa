# Figure 9a: packets delivered in the first 100 s.
scenario: spa.yaml
seeds: 100
set:
  duration: 100s
vary:
  routing: [spa, dtn-geo, geo-uavs]
  nodes.drone.count: [5, 7, 9, 11, 13, 15]
baseline: [dtn-geo, geo-uavs]
charts:
  - {name: figure-9a, metric: delivered, x_label: Drones, y_label: Packets delivered}

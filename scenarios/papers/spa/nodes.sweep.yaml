# Figures 6a, 7a and 8a, with the analytical model for a range of 300 m and a loss of 5%.
scenario: spa.yaml
seeds: 50
vary:
  routing: [spa, dtn-geo, geo-uavs]
  nodes.drone.count: [5, 7, 9, 11, 13, 15]
baseline: [dtn-geo, geo-uavs]
charts:
  - name: figure-6a
    metric: pdr
    x_label: Drones
    y_label: Delivery ratio
    reference:
      - label: Eq. 18
        points: [[5, 0.849], [7, 0.859], [9, 0.865], [11, 0.869], [13, 0.872], [15, 0.874]]
  - {name: figure-7a, metric: latency_mean_ms, x_label: Drones, y_label: Latency (ms), log_y: true}
  - {name: figure-8a, metric: link_lifetime_mean_s, x_label: Drones, y_label: Lifetime of the links chosen (s)}
  - name: hops
    metric: hops_mean
    x_label: Drones
    y_label: Hops
    reference:
      - label: Eq. 17
        points: [[5, 3.191], [7, 2.952], [9, 2.820], [11, 2.736], [13, 2.678], [15, 2.635]]

# Figures 5a and 5b: the analytical model against runs in its own setting.
scenario: model.yaml
seeds: 30
vary:
  metrics:
    SPA: {routing: spa}
    SPA by progress alone:
      routing: {protocol: spa, throughput_coefficient: 0, expiration_coefficient: 0, progress_coefficient: 1}
  nodes.drone.count: [30, 60, 100, 150, 250]
charts:
  - name: figure-5a
    metric: hops_mean
    x_label: Drones
    y_label: Hops
    reference:
      - label: Eq. 17
        points: [[30, 3.069], [60, 2.948], [100, 2.900], [150, 2.876], [250, 2.857]]
  - name: figure-5b
    metric: pdr
    x_label: Drones
    y_label: Delivery ratio
    reference:
      - label: Eq. 18
        points: [[30, 0.854], [60, 0.860], [100, 0.862], [150, 0.863], [250, 0.864]]

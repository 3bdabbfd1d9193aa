name: JarmRout, figure 5c
scenario: model.yaml
seeds: 10
set: {nodes.drone.count: 75}
vary:
  radio.loss: [0.05, 0.06, 0.07, 0.08, 0.09, 0.1]
charts:
  - name: fig5c
    metric: discovery_success
    scale: 100
    x_label: Channel error rate
    y_label: Searches that get a reply (%)
    reference: # (1 - loss)^(k hops), with the 2.413 hops of Eq. 15
      - label: Eq. 20 as printed, k = 3
        points: [[0.05, 69.0], [0.06, 63.9], [0.07, 59.1], [0.08, 54.7], [0.09, 50.5], [0.1, 46.6]]
      - label: one trip each way, k = 2
        points: [[0.05, 78.1], [0.06, 74.2], [0.07, 70.5], [0.08, 66.9], [0.09, 63.4], [0.1, 60.1]]

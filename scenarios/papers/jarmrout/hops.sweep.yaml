name: JarmRout, figure 5a
scenario: model.yaml
seeds: 10
set: {radio.loss: 0, radio.retries: 6}
vary:
  routing: [jarmrout, smr]
  nodes.drone.count: [50, 75, 100]
charts:
  - name: fig5a
    metric: hops_mean
    x_label: Drones
    y_label: Hops
    reference:
      - {label: Eq. 15, points: [[50, 2.440], [75, 2.413], [100, 2.399]]}

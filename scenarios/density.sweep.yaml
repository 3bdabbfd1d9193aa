# An experiment: three protocols against the size of the swarm, ten seeds each. Run it with `emud sweep`.
scenario: density.yaml
seeds: 10
vary:
  routing: [spa, aodv, olsr]
  nodes.drone.count: [10, 20, 40]
baseline: aodv

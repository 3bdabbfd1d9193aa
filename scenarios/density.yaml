# Drones at random over a square kilometre, each reporting to the middle. The base of density.sweep.yaml.
name: density
duration: 20s
area: [1000m, 1000m]
radio: {mac: csma, rate: 6Mbps, range: 300m}
routing: aodv
nodes:
  - {name: gs, position: [500, 500, 2]}
  - {name: drone, count: 20, mobility: {model: random-waypoint, speed: [10m/s, 30m/s], altitude: [30m, 120m]}}
flows:
  - {from: drone, to: gs, rate: 2pps, start: 8s}

# Section 4 of the RLPR paper (Table 4). What the paper leaves out is listed in docs/papers/rlpr.md.
name: rlpr
duration: 300s
area: [1000m, 1000m]
radio:
  standard: 802.11b
  frequency: 2.4GHz
  rate: 2Mbps
  propagation: friis
  range: 250m
  sensitivity: -64dBm
  mac: csma
  queue: 10
routing: rlpr
nodes:
  - {name: gs, position: [500, 500, 0]}
  - name: drone
    count: 30
    mobility: {model: random-waypoint, speed: [10km/h, 25km/h], altitude: 100m, pause: 0s}
flows:
  - {name: cbr, from: drone, to: gs, pairs: 1, rate: 4pps, size: 512B, start: 5s}
record: []

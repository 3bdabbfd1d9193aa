#nodes.*.tx_power=3dBm
duration: forever
routing: {protocol: geo-uavs, target: [1, 2, 3]}
nodes:
  - &a {name: a, mobility: {model: waypoints, points: [[0s, 0, 0, 5], [9s, 40, 0, 5]]}}
  - {<<: *a, name: b, mobility: null}
  - {name: c, count: 2, mobility: {model: formation, leader: a}}
flows: {from: a, to: geocast, arrivals: poisson, rate: 9kbps}

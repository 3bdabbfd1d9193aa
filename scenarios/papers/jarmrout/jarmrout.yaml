# Section V of the JarmRout paper (Table 4). What the paper leaves out is listed in docs/papers/jarmrout.md.
name: jarmrout
duration: 3000s
area: [1000m, 1000m]
radio: {standard: 802.11p, rate: 3Mbps, propagation: two-ray, range: 300m, loss: 10%, mac: csma}
routing: jarmrout
nodes:
  - name: drone
    count: 50
    mobility: {model: random-waypoint, speed: 30m/s, altitude: 30m}
jammers:
  - {name: jammer, count: 3, radius: 100m, mobility: {model: uniform, altitude: 30m}}
flows:
  - {name: cbr, from: drone0, to: drone1, rate: 2pps, size: 512B}
record: []

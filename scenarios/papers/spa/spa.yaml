# Section V of the SPA paper (Table 4). What the paper leaves out is listed in docs/papers/spa.md.
name: spa
duration: 2000s
area: [1000m, 1000m]
radio: {standard: 802.15.4, propagation: two-ray, range: 300m, rate: 250kbps, loss: 5%}
control_radio: {standard: 802.15.4, range: 1500m, rate: 250kbps, loss: 5%}
routing: spa
nodes:
  - {name: gs, position: [500, 0, 30]}
  - name: drone
    count: 10
    mobility: {model: random-waypoint, speed: [25m/s, 50m/s], altitude: 30m}
flows:
  - {from: drone0, to: gs, rate: 1pps, size: 512B}
record: []

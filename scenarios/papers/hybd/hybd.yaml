# Section IV of the HYBD paper. What the paper leaves out is listed in docs/papers/hybd.md.
name: hybd
duration: 100s
area: [1500m, 1500m]
radio: {propagation: friis, range: 200m, rate: empirical, loss: 2.5%}
control_radio: {range: 1000m, rate: 250kbps, loss: 2.5%}
routing: hybd
nodes:
  - {name: gs, position: [750, 0, 30]}
  - name: drone
    count: 21
    cruise_speed: 20m/s
    mobility: {model: uniform, altitude: 30m}
  - name: ferry
    count: 9
    cruise_speed: 20m/s
    mobility: {model: ferry, base: gs, speed: 20m/s, altitude: 30m}
flows:
  - {from: [drone, ferry], to: gs, rate: 5pps, count: 15, size: 1000B, start: 2s}
record: []

# A flight from a GPS log. The drone flies out of the ground station's range and comes back.
name: flight-log
duration: 20s
radio: {range: 200m}
nodes:
  - {name: gs, position: [0, 0, 2]}   # the log's first fix is the origin
  - {name: drone, trace: flight-log.csv}
flows:
  - {from: drone, to: gs, rate: 10pps}
expect:
  - pdr > 0.5
  - pdr < 0.8

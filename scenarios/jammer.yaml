# A jammer silences the middle relay for ten seconds, and the route goes round it. Try it in virtual time,
# with other protocols: emud jammer.yaml --engine sim --set routing=dsr
name: jammer
duration: 20s
radio: {mac: csma, rate: 6Mbps, range: 300m}
routing: aodv
nodes:
  - {name: west, position: [0, 200, 50]}
  - {name: middle, position: [270, 200, 50]}
  - {name: east, position: [540, 200, 50]}
  - {name: north-west, position: [150, 420, 50]}
  - {name: north-east, position: [390, 420, 50]}
jammers:
  - {position: [270, 150, 0], radius: 150m, start: 5s, stop: 15s}
flows:
  - {from: west, to: east, rate: 10pps, start: 1s, stop: 19s}
expect:
  - pdr > 0.9
  - route_changes >= 1

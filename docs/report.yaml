# The scenario of report.png: AODV routes round a jammer.
name: search
duration: 90s
seed: 4
area: [1200m, 1000m]
radio: {range: 380m, mac: csma}
routing: aodv
nodes:
  - {name: gs, position: [250, 50, 2]}
  - name: drone
    count: 30
    mobility: {model: gauss-markov, altitude: [60m, 240m]}
jammers:
  - {position: [880, 330, 130], radius: 130m, start: 25s, stop: 65s}
flows:
  - {from: drone, to: gs, rate: 2pps, size: 512B, start: 2s}
expect:
  - pdr >= 0.8
  - hops_mean > 1.5

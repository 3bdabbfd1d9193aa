# The assumptions of the JarmRout paper's section IV: still nodes, no jammer, and nothing sent twice.
# Each of 100 pairs sends one packet, at a time of its own.
name: jarmrout-model
duration: 1000s
area: [1000m, 1000m]
radio: {standard: 802.11p, rate: 3Mbps, propagation: two-ray, range: 300m, loss: 10%, mac: csma, retries: 0}
routing: {protocol: jarmrout, request_retries: 0}
nodes:
  - name: drone
    count: 50
    mobility: {model: uniform, altitude: 30m}
flows:
  - {from: drone, to: drone, pairs: 100, rate: 0.001pps, size: 512B}
record: []

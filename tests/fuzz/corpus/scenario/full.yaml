#nodes.d.mobility.speed=[5m/s, 36km/h]
name: full
duration: 1min
seed: 7
tick: 50ms
area: [1km, 500m]
origin: {lat: 47.4, lon: 8.5, alt: 488m}
radio: {standard: 802.11b, propagation: {model: log-distance, exponent: 2.7}, range: 300m, mac: csma, rate: 2 Mbit/s}
control_radio: {tx_power: 100mW, loss: 5%, fading: rayleigh}
routing: {protocol: spa, hello_interval: 500ms}
nodes:
  - {name: gs, position: [500, 0, 2], gpsd: yes, run: [ls, {command: "! true", at: 1s, exit: 1}]}
  - {name: d, count: 4, mobility: random-waypoint, battery: [10J, 1Wh], drop_forwarded: 0.1}
jammers: [{count: 2, mobility: gauss-markov, radius: 50m, duty: 50%, radios: [radio, control_radio]}]
flows:
  - {from: d, to: gs, rate: 2pps, size: 1kB, start: 5s, stop: 55s}
  - {from: random, to: random, pairs: 3, transport: tcp}
events: [{at: 30s, node: [d1, gs], do: down}]
record: [packets]
expect: [pdr >= 90%, latency_p99_ms < 0.25s]

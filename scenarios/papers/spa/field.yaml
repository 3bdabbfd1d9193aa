# Section VI of the SPA paper: a sender on the ground chooses between two drones that fly to and fro.
# The sink lies so far east that both drones are always candidates, and neither passes a packet on.
name: spa-field
duration: 30min
radio: {standard: 802.11a, frequency: 2.432GHz, rate: 48Mbps, tx_power: 0dBm, mac: csma, retries: 0}
routing: spa
nodes:
  - {name: sender, position: [-20, 0, 1]}
  - name: drone
    count: 2
    mobility: {model: waypoints, points: [[0s, 0, 0, 10], [30s, 0, 30, 10], [60s, 0, 0, 10]], loop: true, stagger: 30s}
  - {name: sink, position: [100km, 0, 10]}
flows:
  - {from: sender, to: sink, rate: 1pps, size: 512B}
record: []

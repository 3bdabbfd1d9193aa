# The workload on which HWMP is compared with ns-3's 802.11s: sixty hovering drones, each sending to the root.
name: mesh
duration: 30s
area: [2400m, 1200m]
# ns-3 detects no preamble below -82 dBm.
radio: {standard: 802.11a, frequency: 5.18GHz, rate: 6Mbps, tx_power: 13dBm, sensitivity: -82dBm, mac: csma}
routing: hwmp
nodes:
  - name: drone
    count: 60
    mobility: {model: connected, spacing: [100m, 250m], altitude: [30m, 120m], first: [1200, 600, 120]}
flows:
  - {name: cbr, from: drone, to: drone0, rate: 10kbps, size: 536B, start: 10s}
record: []

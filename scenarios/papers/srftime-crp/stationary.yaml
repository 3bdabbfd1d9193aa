# Section 8.1.1: sixty hovering drones, each sending to the root.
name: srftime-stationary
duration: 110s
area: [2400m, 1200m]
radio: {standard: 802.11n, frequency: 2.437GHz, mac: csma, rate: auto, sensitivity: -87dBm, tx_power: 0dBm}
routing: {protocol: hwmp, root: drone0}
nodes:
  - name: drone
    count: 60
    mobility: {model: connected, spacing: [100m, 250m], altitude: [30m, 120m], first: [1200, 600, 120]}
flows:
  - {name: cbr, from: drone, to: drone0, rate: 10kbps, size: 536B, start: 10s}

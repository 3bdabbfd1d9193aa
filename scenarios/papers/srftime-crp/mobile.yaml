# Section 8.1.2: sixty drones in the paper's group model, each sending to the root.
name: srftime-mobile
duration: 130s
area: [2400m, 2400m]
radio: {standard: 802.11n, frequency: 2.437GHz, mac: csma, rate: auto, sensitivity: -87dBm, tx_power: 0dBm}
routing: {protocol: hwmp, root: drone0}
nodes:
  - name: drone
    count: 60
    mobility: {model: group, subgroup: 10, spacing: 140m, altitude: [30m, 120m]}
flows:
  - {name: cbr, from: drone, to: drone0, rate: 10kbps, size: 536B, start: 10s}

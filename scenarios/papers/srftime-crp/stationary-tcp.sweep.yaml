# Figures 8 to 10, for TCP. It runs in real time, so at one rate and with three seeds.
scenario: stationary.yaml
engine: air
seeds: 3
set: {flows.cbr.transport: tcp, flows.cbr.rate: 20kbps}
vary:
  routing.metric: [airtime, srftime, crp]
  propagation:
    Friis: {radio.propagation: friis}
    ITU-R P.1411: {radio.propagation: itu-r-1411-los, radio.tx_power: -4dBm, routing.gamma: 54}
baseline: airtime
charts:
  - {name: figure-8, metric: throughput_bps, scale: 0.001, x: propagation, y_label: Throughput (kbit/s)}
  - {name: figure-9, metric: route_changes, x: propagation, y_label: Route changes}
  - {name: figure-10, metric: latency_mean_ms, x: propagation, y_label: Delay (ms)}

# Not in the paper: what the collapse at 40 kbit/s, and the metrics' gain there, come from.
scenario: mobile.yaml
seeds: 10
set: {flows.cbr.rate: 40kbps}
vary:
  routing.metric: [airtime, srftime, crp]
  routing.peer_failures: [2, 5, 100]
baseline: airtime
charts:
  - {name: peer-failures, metric: throughput_bps, scale: 0.001, style: bars,
     x_label: Failed frames that close a link, y_label: Throughput (kbit/s)}

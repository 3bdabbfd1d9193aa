name: JarmRout, figures 6c, 7b and 8b
scenario: jarmrout.yaml
seeds: 10
vary:
  routing: [jarmrout, smr, dsr, olsr]
  jammers.jammer.count: [1, 2, 3, 4, 5, 6]
baseline: jarmrout
charts:
  - {name: fig6c, metric: pdr, scale: 100, x_label: Jammers, y_label: Delivered (%)}
  - {name: fig7b, metric: latency_mean_ms, x_label: Jammers, y_label: Mean latency (ms), log_y: true}
  - {name: fig7b-discovery, metric: discovery_latency_ms, x_label: Jammers, y_label: Time to find a route (ms)}
  - {name: fig8b, metric: outage_rate, scale: 100, x_label: Jammers, y_label: Paths broken by jamming (%)}

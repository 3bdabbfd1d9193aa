name: JarmRout, figures 6b, 7a, 8a and 9
scenario: jarmrout.yaml
seeds: 10
vary:
  routing: [jarmrout, smr, dsr, olsr]
  nodes.drone.count: [50, 75, 100]
baseline: jarmrout
charts:
  - {name: fig6b, metric: pdr, scale: 100, x_label: Drones, y_label: Delivered (%)}
  - {name: fig7a, metric: latency_mean_ms, x_label: Drones, y_label: Mean latency (ms), log_y: true}
  - {name: fig7a-discovery, metric: discovery_latency_ms, x_label: Drones, y_label: Time to find a route (ms)}
  - {name: fig8a, metric: outage_rate, scale: 100, x_label: Drones, y_label: Paths broken by jamming (%)}
  - {name: fig9, metric: control_energy_j, x_label: Drones, y_label: Energy of control packets (J), log_y: true}

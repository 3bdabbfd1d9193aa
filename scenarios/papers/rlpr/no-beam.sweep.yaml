# Looks for the cause of RARP's few requests: here it has the same antenna as the others.
scenario: rlpr.yaml
seeds: 30
vary:
  protocol:
    RLPR: {routing: rlpr}
    RARP: {routing: rarp}
    AODV: {routing: aodv}
baseline: [AODV, RARP]
charts:
  - {name: requests, metric: control.rreq, y_label: Route requests sent}

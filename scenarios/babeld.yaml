# An unmodified routing daemon. The scout cannot hear the ground station, so its ping works only once the
# relay has come down between them.
name: babeld
duration: 30s
radio: {range: 300m}
routing: babeld
nodes:
  - {name: gs, position: [0, 0, 2]}
  - name: relay
    mobility: {model: waypoints, points: [[3s, 250, 0, 400], [5s, 250, 0, 60]]}
  - name: scout
    position: [500, 0, 80]
    run:
      - {command: "! ping -c 1 -W 1 gs", at: 1s, exit: 0}
      - {command: "until ping -c 1 -W 1 gs; do sleep 0.5; done", at: 5s, exit: 0}

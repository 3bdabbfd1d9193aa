# Twenty drones search a square kilometre and report to a ground station at its edge, mostly through each
# other. A scout at the far side pings the station.
name: search
duration: 20s
area: [1000m, 1000m]
radio: {range: 350m}
routing: spa
nodes:
  - {name: gs, position: [500, 0, 2]}
  - name: drone
    count: 20
    mobility: {model: random-waypoint, speed: [10m/s, 20m/s], altitude: [30m, 120m]}
  - name: scout
    mobility: {model: waypoints, points: [[0s, 300, 750, 80], [20s, 600, 750, 80]]}
    run:
      - {command: ping -c 5 gs, at: 5s}
flows:
  - {from: drone, to: gs, rate: 2pps, size: 512B, start: 2s, stop: 18s}
expect:
  - pdr >= 0.9
  - hops_mean > 1.5

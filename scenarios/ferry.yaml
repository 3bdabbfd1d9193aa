# A scout is stranded 900 m from the ground station. The ground station turns an inbound drone round to
# fetch its packets.
name: ferry
duration: 45s
radio: {range: 200m}
control_radio: {range: 1500m, rate: 250kbps}
routing: {protocol: hybd, ground_station: gs}
nodes:
  - {name: gs, position: [0, 0, 2]}
  - {name: scout, position: [900, 0, 50], cruise_speed: 5m/s}
  - name: ferry
    mobility: {model: waypoints, points: [[0s, 620, 0, 50], [20s, 20, 0, 50]]}
flows:
  - {from: scout, to: gs, rate: 20pps, count: 15, start: 1s}
expect:
  - pdr == 1
  - ferried_packets == 15

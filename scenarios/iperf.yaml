# Your own programs in the drones: iperf3 over two hops of one shared 802.11g channel. What it prints is in
# nodes/drone/run1.log.
name: iperf
duration: 10s
radio: {mac: csma, rate: 12Mbps, range: 500m}
routing: aodv
nodes:
  - {name: gs, position: [0, 0, 2], run: [iperf3 --server]}
  - {name: relay, position: [280, 0, 60]}
  - name: drone
    position: [560, 0, 60]
    run:
      - {command: iperf3 --client gs --time 3, at: 1s, exit: 0}

# The workload on which emud is compared with ns-2 and ns-3. The flights are `rwp_trace.py 50 120 30 1`;
# for another seed, write its trace and pass --set nodes.uav.trace=FILE.
name: manet
duration: 120s
radio: {standard: 802.11b, rate: 2Mbps, propagation: disk, range: 300m, mac: csma, queue: 50}
routing: aodv
nodes:
  - {name: uav, trace: manet.ns_movements}
flows:
  - {from: uav0, to: uav49, rate: 2pps, size: 512B, start: 20.000s, stop: 115s}
  - {from: uav1, to: uav48, rate: 2pps, size: 512B, start: 20.037s, stop: 115s}
  - {from: uav2, to: uav47, rate: 2pps, size: 512B, start: 20.074s, stop: 115s}
  - {from: uav3, to: uav46, rate: 2pps, size: 512B, start: 20.111s, stop: 115s}
  - {from: uav4, to: uav45, rate: 2pps, size: 512B, start: 20.148s, stop: 115s}
  - {from: uav5, to: uav44, rate: 2pps, size: 512B, start: 20.185s, stop: 115s}
  - {from: uav6, to: uav43, rate: 2pps, size: 512B, start: 20.222s, stop: 115s}
  - {from: uav7, to: uav42, rate: 2pps, size: 512B, start: 20.259s, stop: 115s}
  - {from: uav8, to: uav41, rate: 2pps, size: 512B, start: 20.296s, stop: 115s}
  - {from: uav9, to: uav40, rate: 2pps, size: 512B, start: 20.333s, stop: 115s}
record: []

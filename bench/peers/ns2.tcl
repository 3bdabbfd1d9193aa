# ns ns2.tcl TRACE NODES SECONDS: the work of ../manet.yaml under ns-2's AODV, with tracing off.
lassign $argv trace nodes seconds
set flows 10
Mac/802_11 set dataRate_ 2Mb
Mac/802_11 set basicRate_ 2Mb
Mac/802_11 set RTSThreshold_ 3000
# Two-ray power at 300 m with the default transmitter: one range for reception and carrier sense.
Phy/WirelessPhy set RXThresh_ 1.76149e-10
Phy/WirelessPhy set CSThresh_ 1.76149e-10

set ns_ [new Simulator]
$ns_ trace-all [open /dev/null w]
set topography [new Topography]
$topography load_flatgrid 1001 1001
create-god $nodes
$ns_ node-config -adhocRouting AODV -llType LL -macType Mac/802_11 -ifqType Queue/DropTail/PriQueue -ifqLen 50 \
    -antType Antenna/OmniAntenna -propType Propagation/TwoRayGround -phyType Phy/WirelessPhy \
    -channel [new Channel/WirelessChannel] -topoInstance $topography \
    -agentTrace OFF -routerTrace OFF -macTrace OFF -movementTrace OFF
for {set i 0} {$i < $nodes} {incr i} {
    set node_($i) [$ns_ node]
    $node_($i) random-motion 0
}
source $trace
# All fly at one height, and the threshold above is for antennas on the ground.
for {set i 0} {$i < $nodes} {incr i} { $node_($i) set Z_ 0 }

for {set i 0} {$i < $flows} {incr i} {
    set udp [new Agent/UDP]
    set sink($i) [new Agent/LossMonitor]
    $ns_ attach-agent $node_($i) $udp
    $ns_ attach-agent $node_([expr {$nodes - 1 - $i}]) $sink($i)
    $ns_ connect $udp $sink($i)
    set cbr [new Application/Traffic/CBR]
    $cbr set packetSize_ 512
    $cbr set interval_ 0.5
    $cbr attach-agent $udp
    $ns_ at [expr {20 + $i * .037}] "$cbr start"
    $ns_ at [expr {$seconds - 5.001}] "$cbr stop"
}
$ns_ at $seconds {
    set delivered 0
    for {set i 0} {$i < $flows} {incr i} { incr delivered [$sink($i) set npkts_] }
    puts "delivered=$delivered"
    exit 0
}
$ns_ run

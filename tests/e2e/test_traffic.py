"""Real traffic over several hops, and its agreement with the sim engine."""
import json
import statistics

import pytest

from harness import fly, tshark
from realtime import DISK, bad_frames, chain, fly_together, log

SERVER = "iperf3 --server --one-off --json"


def received_bps(result, node):
    return json.loads(log(result, node))["end"]["sum_received"]["bits_per_second"]


def route(to, via):
    return f"ip route add 10.0.0.{to + 1} via 10.0.0.{via + 1}"


def test_ping_iperf3_and_multicast_cross_four_spa_hops(tmp_path):
    sender = [{"command": "ping -c 3 -i 0.2 -w 2 n4 && iperf3 --client n4 --time 2 --window 64K",
               "at": "2.5s", "exit": 0},
              {"command": "ping -w 2 -t 16 -I mesh0 224.0.0.1 | grep 10.1.0.5", "at": "2.5s", "exit": 0}]
    result = fly(tmp_path, {"duration": "8s", "radio": {**DISK, "rate": "4Mbps"}, "routing": "spa",
                            "nodes": chain(5, n0=sender, n4=[SERVER])}, "air")
    assert 1e6 < received_bps(result, "n4") < 4e6
    assert bad_frames(result.folder / "pcap" / "n2.pcap") == []


def test_kernel_routes_carry_udp_and_tcp_with_valid_checksums(tmp_path):
    nodes = chain(4, n0=[route(3, 1)], n1=[route(3, 2)], n2=[route(0, 1)], n3=[route(0, 2)])
    flow = {"from": "n0", "to": "n3", "start": "1.7s", "stop": "2.2s"}
    result = fly(tmp_path, {
        "duration": "5s", "radio": {**DISK, "rate": "4Mbps", "delay": "2ms"}, "nodes": nodes,
        "flows": [{**flow, "rate": "50pps"}, {**flow, "transport": "tcp", "rate": "50pps", "size": 100},
                  {**flow, "transport": "tcp", "size": 1000, "start": "2.3s", "stop": "4.3s"}]}, "air")
    udp, paced, bulk = result.summary["flows"]
    assert (udp["delivered"], udp["hops_mean"]) == (25, 3)
    assert paced["delivered"] == 25 and 6 < paced["latency_mean_ms"] < 30
    arrivals = [float(row["end_s"]) for row in result.rows("packets.csv")
                if row["flow"] == "2" and row["outcome"] == "delivered"]
    # A full segment has 1448 bytes of payload in a frame of 1514.
    assert sum(3 <= time < 4 for time in arrivals) * 8000 == pytest.approx(4e6 * 1448 / 1514, rel=0.1)
    assert set(bulk["drops"]) <= {"held"}
    capture = result.folder / "pcap" / "n1.pcap"
    assert bad_frames(capture) == []
    assert tshark(capture, "-Y", "arp || icmp || ipv6") == []


def test_packets_that_a_kernel_drops_have_their_reason(tmp_path):
    nodes = chain(6, n0=[route(3, 1), route(4, 1), "ip route add unreachable 10.0.0.6"],
                  n1=[route(3, 2), "ip route add blackhole 10.0.0.5"], n2=[route(3, 1)])
    result = fly(tmp_path, {
        "duration": "3s", "radio": DISK, "nodes": nodes,
        "flows": [{"from": "n0", "to": to, "rate": "20pps", "start": "2s", "count": 5}
                  for to in ("n3", "n4", "n5")]}, "air")
    assert [flow["drops"] for flow in result.summary["flows"]] == [
        {"hop_limit": 5}, {"no_route": 5}, {"no_route": 5}]
    assert {row["end_node"] for row in result.rows("packets.csv") if row["flow"] == "1"} == {"n1"}


def test_iperf3_under_csma_gets_the_goodput_that_sim_predicts(tmp_path):
    radio = {"standard": "802.11g", "rate": "12Mbps", "range": "200m", "mac": "csma", "queue": 300}
    predicted = fly(tmp_path, {"duration": "5s", "radio": radio, "nodes": chain(2), "record": [],
                               "flows": [{"from": "n0", "to": "n1", "rate": "15Mbps", "size": 1000}]})
    client = {"command": "iperf3 --client n1 --udp --bitrate 15M --length 1000 --window 1M --time 4",
              "at": "1.5s"}
    result = fly(tmp_path, {"duration": "8s", "radio": radio, "record": [],
                            "nodes": chain(2, n0=[client], n1=[SERVER])}, "air")
    seconds = [interval["sum"]["bits_per_second"] for interval in json.loads(log(result, "n1"))["intervals"]]
    assert statistics.median(seconds[:4]) == pytest.approx(predicted.metrics["throughput_bps"], rel=0.05)


def test_sim_and_air_agree_on_a_mobile_jammed_swarm(tmp_path):
    # With SPA's defaults, one hello lost to a collision can cost a run this short a tenth of its packets, on
    # either engine. Frequent hellos and little carrying keep such luck out of the comparison.
    routing = {"protocol": "spa", "hello_interval": "250ms", "neighbour_lifetime": "750ms",
               "carry_lifetime": "100ms"}
    scenarios = [{
        "duration": "16s", "seed": seed, "area": [800, 800], "routing": routing, "record": [],
        "radio": {"range": "300m", "rate": "6Mbps", "mac": "csma"},
        "nodes": [{"name": "gs", "position": [400, 100, 2]},
                  {"name": "drone", "count": 14,
                   "mobility": {"model": "random-waypoint", "speed": [15, 30], "altitude": [30, 100]}}],
        "jammers": [{"position": [400, 350, 50], "radius": "150m", "start": "4s", "stop": "12s"}],
        "flows": [{"from": "drone", "to": "gs", "rate": "4pps", "start": "1s", "stop": "15s"}],
    } for seed in range(1, 6)]
    real = fly_together(tmp_path, scenarios)
    virtual = [fly(tmp_path, scenario) for scenario in scenarios]
    real_pdr, virtual_pdr = ([result.metrics["pdr"] for result in results] for results in (real, virtual))
    print(real_pdr, virtual_pdr)
    assert 0.3 < statistics.mean(virtual_pdr) < 0.97, "the scenario must be hard enough to tell them apart"
    assert statistics.mean(result.metrics["hops_mean"] for result in real) > 1.5
    assert statistics.mean(real_pdr) == pytest.approx(statistics.mean(virtual_pdr), abs=0.03)
    assert not any("unexplained" in result.drops for result in real)

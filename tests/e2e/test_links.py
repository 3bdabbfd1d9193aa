"""What a link does to real packets. The same tests hold for both real-time engines."""
import collections
import math
import statistics
import struct

import pytest

from guest import fly_on
from harness import emud
from realtime import DISK

pytestmark = pytest.mark.parametrize("engine", ["air", "netem"])

HEADERS = 14 + 20 + 8  # Ethernet, IPv4 and UDP, all of which take time on a link
PAIR = [{"name": "a", "position": [0, 0, 10]}, {"name": "b", "position": [50, 0, 10]}]


def flow(source="a", to="b", **keys):
    return {"from": source, "to": to, "start": "0.2s", "stop": "2.2s", **keys}


def packets(result, index=0):
    """Those of a flow that the host got on their way; a guest can stall for long."""
    rows = [row for row in result.rows("packets.csv") if row["flow"] == str(index)]
    timely = [row for row in rows if row["outcome"] != "host_late"]
    assert len(timely) > len(rows) / 2
    return timely


def outcomes(rows, start=0, stop=math.inf):
    return collections.Counter(row["outcome"] for row in rows if start <= float(row["sent_s"]) < stop)


def assert_binomial(hits, trials, chance):
    """Within 4.5 deviations, which an honest link misses once in 150,000 runs."""
    assert abs(hits - trials * chance) <= 4.5 * math.sqrt(trials * chance * (1 - chance))


def frames(result, node):
    """The frames of a node's capture."""
    data = (result.folder / "pcap" / f"{node}.pcap").read_bytes()
    found, at = [], 24
    while at < len(data):
        size, = struct.unpack_from("I", data, at + 8)
        found.append(data[at + 16:at + 16 + size])
        at += 16 + size
    return found


def broadcaster(count):
    """A command that sends that many different datagrams to everyone."""
    return {"command": f"ping -q -b -c {count} -i 0.002 -W 0.1 10.0.255.255; true", "exit": 0}


def broadcasts(result, node):
    return {frame for frame in frames(result, node) if frame[0] == 0xff and frame[12:14] == b"\x08\x00"}


def test_loss_lies_in_its_binomial_interval(tmp_path, engine):
    result = fly_on(engine, tmp_path, {"duration": "2.5s", "radio": {**DISK, "loss": "20%"}, "nodes": PAIR,
                                       "flows": [flow(rate="1000pps", size=64)]})
    seen = outcomes(packets(result), stop=2.1)
    assert set(seen) - {"queue_full"} == {"delivered", "link_loss"}
    assert_binomial(seen["link_loss"], seen["link_loss"] + seen["delivered"], 0.2)


def test_a_full_link_keeps_its_rate_and_holds_up_no_other(tmp_path, engine):
    result = fly_on(engine, tmp_path, {
        "duration": "2.8s", "radio": {**DISK, "rate": "1Mbps", "queue": 50},
        "nodes": PAIR + [{"name": "c", "position": [50, 50, 10]}],
        "flows": [flow(rate="2Mbps", size=1000), flow("c", rate="20pps", size=64)]})
    rows = packets(result)
    assert set(outcomes(rows)) - {"held"} == {"delivered", "queue_full"}
    arrivals = sorted(float(row["end_s"]) for row in rows if row["outcome"] == "delivered")
    seconds_per_frame = statistics.median((b - a) / 50 for a, b in zip(arrivals, arrivals[50:]))
    assert (1000 + HEADERS) * 8 / seconds_per_frame == pytest.approx(1e6, rel=0.05)
    queued = [float(row["latency_ms"]) for row in rows if row["latency_ms"] and float(row["sent_s"]) > 1]
    assert statistics.median(queued) == pytest.approx(50 * (1000 + HEADERS) * 8 / 1000, rel=0.05)
    assert statistics.median(float(row["latency_ms"]) for row in packets(result, 1)) < 10


def test_delay_adds_to_the_time_on_the_link(tmp_path, engine):
    result = fly_on(engine, tmp_path, {
        "duration": "1.5s", "radio": {**DISK, "rate": "1Mbps", "delay": "80ms"}, "nodes": PAIR,
        "flows": [flow(rate="40pps", size=1000, stop="1.2s")]})
    latencies = [float(row["latency_ms"]) for row in packets(result) if row["latency_ms"]]
    expected = 80 + (1000 + HEADERS) * 8 / 1000
    assert len(latencies) > 20
    assert min(latencies) >= expected - 0.01
    assert statistics.median(latencies) == pytest.approx(expected, rel=0.05)


def test_out_of_range_carries_nothing_from_the_first_instant(tmp_path, engine):
    result = fly_on(engine, tmp_path, {
        "duration": "2s", "radio": DISK,
        "nodes": [{"name": "a", "position": [0, 0, 10], "run": [broadcaster(20)]},
                  {"name": "near", "position": [99, 0, 10]}, {"name": "far", "position": [-101, 0, 10]}],
        "flows": [flow(to=to, rate="50pps", start=0, stop="1s") for to in ("far", "near")]})
    assert set(outcomes(packets(result, 0))) == {"out_of_range"}
    assert frames(result, "far") == []
    assert set(outcomes(packets(result, 1))) == {"delivered"}
    assert len(broadcasts(result, "near")) == 20


def test_height_alone_breaks_a_link_and_mends_it(tmp_path, engine):
    # A loss of 70 dB in free space at 2.4 GHz is 31.4 m. `b` is that far above `a` at 1 s and at 2 s.
    radio = {"propagation": "friis", "frequency": "2.4GHz", "tx_power": "10dBm", "sensitivity": "-60dBm"}
    range_m = 299792458 / 2.4e9 / (4 * math.pi) * 10 ** (70 / 20)
    climb = {"model": "waypoints", "points": [[0, 0, 0, 10], [1.5, 0, 0, 10 + 1.5 * range_m], [3, 0, 0, 10]]}
    result = fly_on(engine, tmp_path, {
        "duration": "3s", "tick": "50ms", "radio": radio,
        "nodes": [PAIR[0], {"name": "b", "mobility": climb}], "flows": [flow(rate="100pps", stop="2.8s")]})
    assert f"range {range_m:.1f} m" in emud("check", result.folder / "scenario.yaml").stdout
    rows = packets(result)
    assert set(outcomes(rows, 0, 0.99)) == {"delivered"}
    assert set(outcomes(rows, 1.15, 1.99)) == {"out_of_range"}
    assert set(outcomes(rows, 2.15)) == {"delivered"}


def test_rate_follows_the_flight(tmp_path, engine):
    leave = {"model": "waypoints", "points": [[0, 100, 0, 10], [1, 100, 0, 10], [1.1, 245, 0, 10]]}
    result = fly_on(engine, tmp_path, {
        "duration": "2.5s", "radio": {"range": "1000m", "rate": "empirical"},
        "nodes": [PAIR[0], {"name": "b", "mobility": leave}], "flows": [flow(rate="20pps", size=1300)]})
    rates = [float(row["rate_bps"]) for row in result.rows("links.csv")]
    assert rates[0] > 10 * rates[-1]
    for start, stop, rate in (0, 1, rates[0]), (1.3, 3, rates[-1]):
        rows = [row for row in packets(result) if start < float(row["sent_s"]) < stop]
        fastest = min(float(row["latency_ms"]) for row in rows if row["latency_ms"])
        assert -0.01 <= fastest - (1300 + HEADERS) * 8e3 / rate < 3


def test_a_broadcast_is_lost_for_each_receiver_apart(tmp_path, engine):
    deaf = "echo 1 >/proc/sys/net/ipv4/icmp_echo_ignore_broadcasts"
    result = fly_on(engine, tmp_path, {
        "duration": "6s", "radio": {**DISK, "loss": "30%"},
        "nodes": [{"name": "a", "run": [broadcaster(300)]},
                  {"name": "ear", "count": 2, "position": [50, 0, 0], "run": [deaf]}]})
    sent, first, second = (broadcasts(result, node) for node in ("a", "ear0", "ear1"))
    assert len(sent) == 300 and first | second <= sent
    assert_binomial(len(first), 300, 0.7)
    assert_binomial(len(second), 300, 0.7)
    assert_binomial(len(first ^ second), 300, 2 * 0.7 * 0.3)


def test_jammers_and_events_are_named_as_the_cause(tmp_path, engine):
    result = fly_on(engine, tmp_path, {
        "duration": "3.4s", "radio": {**DISK, "delay": "300ms"}, "nodes": PAIR,
        "jammers": [{"position": [50, 0, 10], "radius": "10m", "start": "0.5s", "stop": "1s"}],
        "events": [{"at": "2s", "node": "a", "do": "down"}, {"at": "2.4s", "node": "a", "do": "up"}],
        "flows": [flow(rate="100pps", stop="3.4s")]})
    rows = packets(result)
    assert set(outcomes(rows, 0, 0.49)) == {"delivered"}
    assert set(outcomes(rows, 0.6, 0.99)) == {"jammed"}
    assert set(outcomes(rows, 1.1, 1.6)) == {"delivered"}
    assert set(outcomes(rows, 1.8, 2.39)) == {"node_down"}, "frames under way die with their sender"
    assert set(outcomes(rows, 2.5, 3)) == {"delivered"}
    assert set(outcomes(rows, 3.2)) == {"held"}

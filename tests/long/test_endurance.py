"""Memory and descriptors stay flat however long a run is."""
import pytest

from harness import PROTOCOLS
from watched import Watched

FLIGHT = {"model": "random-waypoint", "speed": ["5m/s", "20m/s"], "altitude": ["30m", "120m"]}


@pytest.fixture(autouse=True)
def written_buffers_leave_the_heap(monkeypatch):
    """Buffers pile up while a busy host keeps the writing thread waiting. In the heap, they would go on
    counting after they are freed."""
    monkeypatch.setenv("MALLOC_MMAP_THRESHOLD_", "65536")


def swarm(seconds, routing, count, rate):
    """Each minute one drone restarts and another is down for a while, and a jammer comes and goes."""
    events = [{"at": minute * 60 + second, "node": node, "do": action} for minute in range(seconds // 60)
              for second, node, action in [(10, "drone0", "restart"), (20, "drone1", "down"),
                                           (30, "drone1", "up")]]
    return {
        "duration": seconds, "area": [500, 500], "radio": {"range": "300m", "mac": "csma"},
        "routing": routing,
        "nodes": [{"name": "gs", "position": [250, 250, 2]},
                  {"name": "drone", "count": count, "mobility": FLIGHT}, {"name": "off"}],
        "jammers": [{"position": [0, 0, 0], "radius": "150m", "duty": "20%", "period": "50s"}],
        "events": [{"at": 0, "node": "off", "do": "down"}, *events],
        "flows": [{"from": "drone", "to": "gs", "rate": rate, "size": 64},
                  # The latest 65,536 dropped packets are remembered. This fills that list at the start.
                  {"from": "off", "to": "gs", "rate": "500pps", "count": 66000}]}


def assert_flat(run, interval_s, programs):
    grown = run.growth(interval_s)
    result = run.ended(0)
    assert set(grown) == programs
    assert all(usage.memory_kb < 512 and usage.descriptors == 0 for usage in grown.values()), grown
    assert result.summary["complete"] and "unexplained" not in result.drops
    assert result.metrics["delivered"] > (result.metrics["sent"] - 66000) / 4
    return result


def test_half_an_hour_in_real_time(tmp_path):
    scenario = swarm(1800, "aodv", 10, "5pps")
    scenario["nodes"][1]["run"] = ["while sleep 20; do ping -c 1 -w 2 gs; done"]
    scenario["nodes"][0]["run"] = [{"command": "date", "at": at_s, "exit": 0} for at_s in range(5, 1790, 10)]
    scenario["flows"].append({"from": "drone1", "to": "gs", "transport": "tcp", "rate": "2pps"})
    with Watched(tmp_path, scenario) as run:
        assert_flat(run, 5, {"emud", "emud-keeper", "emud-node"})


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_day_in_virtual_time(tmp_path, protocol):
    scenario = swarm(24 * 3600, protocol, 5, "0.5pps")
    scenario |= {"tick": "1s", "record": ["positions", "links", "packets"], "record_interval": "60s",
                 "control_radio": {"range": "1000m"}}
    with Watched(tmp_path, scenario, "sim") as run:
        assert_flat(run, 0.05, {"emud"})

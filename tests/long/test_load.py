"""Many daemons, and too much traffic."""
from harness import fly
from realtime import DISK
from test_overload import overload


def test_128_babelds_converge(tmp_path):
    result = fly(tmp_path, {
        "duration": "35s", "radio": {**DISK, "range": "210m"}, "routing": "babeld", "record": [],
        "nodes": [{"name": "n", "count": 128, "mobility": {"model": "grid", "spacing": "100m"}}],
        "flows": [{"from": "n", "to": "n0", "start": "30s", "count": 4}]}, "air")
    # babeld takes a route away before it puts a better one in, so single packets may still be lost.
    assert [flow["delivered"] > 0 for flow in result.summary["flows"]] == [True] * 127
    assert result.metrics["pdr"] > 0.9
    assert result.metrics["hops_mean"] > 4


def test_ten_times_the_load_for_minutes(tmp_path):
    assert max(overload(tmp_path, "air", "csma", 360).values()) < 512

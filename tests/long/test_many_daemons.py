"""A large swarm of real daemons. Its start takes both processors, which would upset other tests."""
from harness import fly
from realtime import DISK


def test_128_babelds_converge(tmp_path):
    result = fly(tmp_path, {
        "duration": "35s", "radio": {**DISK, "range": "210m"}, "routing": "babeld", "record": [],
        "nodes": [{"name": "n", "count": 128, "mobility": {"model": "grid", "spacing": "100m"}}],
        "flows": [{"from": "n", "to": "n0", "start": "30s", "count": 4}]}, "air")
    # babeld takes a route away before it puts a better one in, so single packets may still be lost.
    assert [flow["delivered"] > 0 for flow in result.summary["flows"]] == [True] * 127
    assert result.metrics["pdr"] > 0.9
    assert result.metrics["hops_mean"] > 4

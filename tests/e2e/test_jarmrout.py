"""JarmRout's claims about jamming and selective forwarding, on layouts small enough to work out."""
import pytest

from harness import fly

# Three two-hop paths. The jammer comes on between the two near ones, and covers both.
THREE_PATHS = """
    duration: 20s
    radio: {propagation: disk, range: 300m, mac: links}
    routing: jarmrout
    nodes:
      - {name: source, position: [0, 0, 50]}
      - {name: sink, position: [400, 0, 50]}
      - {name: far, position: [200, 200, 50]}
      - {name: near, position: [200, -120, 50]}
      - {name: outer, position: [200, -200, 50]}
    jammers:
      - {position: [200, -160, 50], radius: 60m, start: 10s}
    flows:
      - {from: source, to: sink, rate: 10pps, start: 1s, stop: 19s}
    record: []
"""

DIAMOND = """
    duration: 102s
    routing: jarmrout
    nodes:
      - {name: source, position: [0, 0, 50]}
      - {name: sink, position: [400, 0, 50]}
      - {name: north, position: [200, 160, 50]}
      - {name: south, position: [200, -160, 50]}
    flows:
      - {from: source, to: sink, rate: 10pps, start: 1s, stop: 101s}
    record: []
"""


def paths(result):
    return [result.metrics[name] for name in ("discoveries_started", "paths_built", "paths_broken")]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_far_pair_outlasts_a_jammer_between_the_near_paths(tmp_path, seed):
    result = fly(tmp_path, THREE_PATHS, "sim", "--seed", seed)
    assert paths(result) == [1, 2, 1]
    assert result.metrics["outage_rate"] == 0.5
    assert result.metrics["pdr"] == 1


def test_the_printed_priority_loses_both_near_paths(tmp_path):
    printed = "routing={protocol: jarmrout, pair_priority: printed}"
    result = fly(tmp_path, THREE_PATHS, "sim", "--set", printed)
    assert paths(result) == [2, 3, 2]


@pytest.mark.parametrize("routing, north, south, delivery", [
    ("jarmrout", 1, 0, 1),
    ("jarmrout", 0, 1, 1),
    ("jarmrout", 0.5, 0.5, 0.75),  # Lost only if both drop it.
    ("smr", 1, 0, 0.5),
    ("smr", 0.5, 0.5, 0.5),
])
def test_selective_forwarding(tmp_path, routing, north, south, delivery):
    result = fly(tmp_path, DIAMOND, "sim", "--set", f"routing={routing}",
                 "--set", f"nodes.north.drop_forwarded={north}",
                 "--set", f"nodes.south.drop_forwarded={south}")
    # Three standard deviations of 1000 draws.
    assert result.metrics["pdr"] == pytest.approx(delivery, abs=0.048 if delivery < 1 else 0)
    assert result.drops.get("selective_forwarding", 0) == result.metrics["sent"] - result.metrics["delivered"]

"""Ten times the load that the channel carries gives counted drops, not growth."""
import pytest

from realtime import DISK
from watched import Watched

RATE_BPS, SIZE, SENDERS = 1e6, 1400, 3
PACKETS_PER_S = 10 * RATE_BPS / (8 * SIZE)


def overload(folder, engine, mac, seconds):
    """Gives how much each program grew over half of the run."""
    # Under `links`, each sender has a channel of its own.
    senders = SENDERS if mac == "csma" else 1
    scenario = {
        "duration": seconds, "record": [],
        # A large store fills by fits, whenever hellos are lost, which would look like growth.
        "routing": {"protocol": "spa", "carry_capacity": 16},
        "radio": {**DISK, "standard": "802.11b", "rate": RATE_BPS, "mac": mac},
        "nodes": [{"name": "gs"}, {"name": "n", "count": senders, "position": [50, 0, 0]}],
        "flows": [{"from": "n", "to": "gs", "rate": f"{PACKETS_PER_S / senders}pps", "size": SIZE}]}
    with Watched(folder, scenario, engine) as run:
        grown = run.growth(seconds / 100 if engine == "air" else 0.01)
        result = run.ended(0)
    sent, delivered = result.metrics["sent"], result.metrics["delivered"]
    assert sent == pytest.approx(seconds * PACKETS_PER_S, rel=0.01)
    assert 0 < delivered < sent / 10 and delivered + sum(result.drops.values()) == sent
    assert "unexplained" not in result.drops and result.drops["held"] < 1000 * senders
    assert all(usage.descriptors == 0 for usage in grown.values()), grown
    return {name: usage.memory_kb for name, usage in grown.items()}


@pytest.mark.parametrize("mac", ["links", "csma"])
def test_in_virtual_time(tmp_path, mac):
    assert overload(tmp_path, "sim", mac, 600)["emud"] < 512


def test_in_real_time(tmp_path):
    grown_kb = overload(tmp_path, "air", "csma", 5)
    # emud is still filling its list of dropped packets, but keeps none of their bytes.
    assert grown_kb.pop("emud") < 2.5 * PACKETS_PER_S * SIZE / 1000 / 3
    assert max(grown_kb.values()) < 512

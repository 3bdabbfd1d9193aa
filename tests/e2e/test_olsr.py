"""OLSR against ns-3's delivery and Wireshark's own dissector."""
import pytest

from harness import fly, tshark
from manet import manet_delivery

# ns-3.37's OLSR on the same flights, with the RFC's intervals and no link-layer feedback.
NS3_DELIVERY = {1: 0.48, 2: 0.54, 3: 0.42}

BROKEN_LINE = """
    duration: 40s
    routing: olsr
    nodes:
      - {name: a, position: [0, 0, 50]}
      - {name: b, position: [200, 0, 50]}
      - {name: c, position: [400, 0, 50]}
      - {name: d, position: [600, 0, 50]}
    events:
      - {at: 20s, node: d, do: down}
    record: [pcap]
"""


@pytest.mark.parametrize("seed", NS3_DELIVERY)
def test_delivers_within_ten_points_of_ns3(tmp_path, seed):
    assert manet_delivery(tmp_path, "olsr", seed) == pytest.approx(NS3_DELIVERY[seed], abs=0.10)


def test_wireshark_reads_every_message(tmp_path):
    result = fly(tmp_path, BROKEN_LINE)
    fields = ["ip.src", "_ws.malformed", "olsr.message_type", "olsr.origin_addr", "olsr.vtime", "olsr.ttl",
              "olsr.hop_count", "olsr.htime", "olsr.willingness", "olsr.link_type", "olsr.neighbor_addr"]
    lines = tshark(result.folder / "pcap" / "b.pcap", "-T", "fields", *(f"-e{field}" for field in fields))
    packets = {tuple(line.split("\t")) for line in lines}
    assert all(kind and not malformed for _, malformed, kind, *_ in packets)

    a, b, c, d = (f"10.0.0.{number}" for number in range(1, 5))
    # Link codes: 1 is heard one way, 3 is lost, 6 is a symmetric neighbour and 10 an MPR.
    assert (b, "", "1", b, "6", "1", "0", "2", "3", "6,10", f"{a},{c}") in packets
    assert (c, "", "1", c, "6", "1", "0", "2", "3", "3,10", f"{d},{b}") in packets
    # c's TC, as b passes it on.
    assert {(b, "", "2", c, "15", "254", "1", "", "", "", selectors)
            for selectors in (f"{b},{d}", f"{d},{b}")} & packets

"""AODV against ns-2's delivery and Wireshark's own dissector."""
import collections

import pytest

from harness import fly, tshark
from manet import manet_delivery

# ns-2.35's AODV on the same flights, with link-layer feedback and no hellos.
NS2_DELIVERY = {1: 0.88, 2: 0.91, 3: 0.87}

BROKEN_LINE = """
    duration: 20s
    routing: {protocol: aodv, hellos: active, rrep_ack: true, gratuitous_rrep: true}
    nodes:
      - {name: a, position: [0, 0, 50]}
      - {name: b, position: [200, 0, 50]}
      - {name: c, position: [400, 0, 50]}
      - {name: d, position: [600, 0, 50]}
    flows:
      - {from: a, to: d, rate: 2pps, start: 1s}
    events:
      - {at: 10s, node: d, do: down}
    record: [pcap]
"""


@pytest.mark.parametrize("seed", NS2_DELIVERY)
def test_delivers_within_five_points_of_ns2_or_better(tmp_path, seed):
    assert manet_delivery(tmp_path, "aodv", seed) >= NS2_DELIVERY[seed] - 0.05


@pytest.mark.parametrize("seed", NS2_DELIVERY)
def test_agrees_with_ns2_once_a_failed_packet_is_dropped(tmp_path, seed):
    delivery = manet_delivery(tmp_path, "{protocol: aodv, packet_retries: 0}", seed)
    assert delivery == pytest.approx(NS2_DELIVERY[seed], abs=0.05)


def test_wireshark_reads_every_message(tmp_path):
    result = fly(tmp_path, BROKEN_LINE)
    types = collections.Counter()
    for number, name in enumerate("abcd", 1):
        capture = result.folder / "pcap" / f"{name}.pcap"
        fields = ["ip.src", "aodv.type", "_ws.malformed"]
        for line in tshark(capture, "-Y", "udp.port == 654", "-T", "fields", *(f"-e{f}" for f in fields)):
            sender, kind, malformed = line.split("\t")
            assert kind and not malformed
            types[kind] += sender == f"10.0.0.{number}"
    assert sorted(types) == ["1", "2", "3", "4"]
    assert sum(types.values()) == result.metrics["control_packets"]

    def first(condition, *fields):
        return tshark(result.folder / "pcap" / "b.pcap", "-Y", f"ip.src == 10.0.0.2 && {condition}", "-T",
                      "fields", *(f"-e{field}" for field in fields))[0].split("\t")

    assert first("aodv.type == 1", "aodv.orig_ip", "aodv.dest_ip", "aodv.hopcount", "ip.ttl",
                 "aodv.flags.rreq_gratuitous", "aodv.flags.rreq_destinationonly",
                 "aodv.flags.rreq_unknown") == ["10.0.0.1", "10.0.0.4", "1", "2", "1", "0", "1"]
    assert first("aodv.type == 2", "aodv.orig_ip", "aodv.dest_ip", "aodv.hopcount", "aodv.lifetime",
                 "aodv.flags.rrep_ack") == ["10.0.0.1", "10.0.0.4", "2", "6000", "1"]
    assert first("aodv.type == 3", "aodv.destcount", "aodv.unreach_dest_ip") == ["1", "10.0.0.4"]

"""DSR against ns-2's delivery and Wireshark's own dissector for RFC 4728."""
import struct

import pytest

from harness import fly, tshark
from manet import manet_delivery

# ns-2.35's DSR on the same flights, with its CMUPriQueue: 1741, 1761 and 1753 of 1900 packets.
NS2_DELIVERY = {1: 0.916, 2: 0.927, 3: 0.923}

DSR_PROTOCOL = 48
NO_NEXT_HEADER = b"\x3b"
MESH_FIXED_SIZE = 12
LINKTYPE_RAW = 101

# When d leaves c's range, c salvages a packet through e.
DETOUR = """
    duration: 8s
    radio: {propagation: disk, range: 300m}
    routing: {protocol: dsr, link_lifetime: 10s}
    nodes:
      - {name: a, position: [0, 0, 50]}
      - {name: b, position: [250, 0, 50]}
      - {name: c, position: [500, 0, 50]}
      - {name: d, mobility: {model: waypoints, points: [[0s, 750, 0, 50], [8s, 850, 0, 50]]}}
      - {name: e, position: [680, 150, 50]}
    flows:
      - {from: a, to: d, rate: 1pps, start: 0.5s}
    record: [pcap]
"""


@pytest.mark.parametrize("seed", NS2_DELIVERY)
def test_delivers_within_five_points_of_ns2(tmp_path, seed):
    assert manet_delivery(tmp_path, "dsr", seed) == pytest.approx(NS2_DELIVERY[seed], abs=0.05)


def as_in_the_rfc(port, payload):
    """The options of a message or a carried packet, directly behind an IP header."""
    if port == "6546":
        addresses, options = payload[:8], payload[8:]
    else:
        addresses = bytes(8)
        options = NO_NEXT_HEADER + payload[MESH_FIXED_SIZE + 1:MESH_FIXED_SIZE + payload[3]]
    return struct.pack("!BBHIBBH", 0x45, 0, 20 + len(options), 0, 64, DSR_PROTOCOL, 0) + addresses + options


def test_wireshark_reads_the_options(tmp_path):
    result = fly(tmp_path, DETOUR)
    assert result.metrics["pdr"] == 1
    sent = "ip.src#1 == 10.0.0.3 && (udp.port == 6546 || udp.length > 500)"
    lines = tshark(result.folder / "pcap" / "c.pcap", "-Y", sent, "-T", "fields", "-eudp.port",
                   "-eudp.payload", "-Eoccurrence=f")
    packets = [as_in_the_rfc(port, bytes.fromhex(payload)) for port, payload in map(str.split, lines)]
    capture = tmp_path / "rfc.pcap"
    capture.write_bytes(struct.pack("=IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, LINKTYPE_RAW) +
                        b"".join(struct.pack("=4I", 0, 0, len(p), len(p)) + p for p in packets))

    def decoded(*fields):
        lines = tshark(capture, "-T", "fields", *(f"-e{field}" for field in fields))
        return {tuple(line.replace("10.0.0.", "").split("\t")) for line in lines}

    assert decoded("_ws.malformed") == {("",)}
    assert ("1", "4", "2,3") in decoded("ip.src", "dsr.option.rreq.targetaddress", "dsr.option.rreq.address")
    assert ("4", "1", "2,3,4") in decoded("ip.src", "ip.dst", "dsr.option.rrep.address")
    assert ("3", "1", "4") in decoded("dsr.option.err.src", "dsr.option.err.dest",
                                      "dsr.option.err.unreachablenode")
    routes = decoded("dsr.option.srcrt.salvage", "dsr.option.srcrt.segsleft", "dsr.option.ack.address")
    assert {("0x00", "0", "2,3"), ("0x01", "1", "3,5"), ("0x00", "1", "2,3,5")} <= routes

"""Captures and our dissector, as tshark reads them."""
import collections
import subprocess

from harness import PROTOCOLS, ROOT, fly, tshark

DISSECTOR = ["-X", f"lua_script:{ROOT / 'build' / 'emud.lua'}"]
FAULTY = "_ws.malformed || _ws.lua.error || _ws.expert.severity == error"
CHECKSUMS = ["-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE"]
LINE = {
    "duration": "3s",
    "radio": {"range": "100m", "mac": "csma"},
    "nodes": [{"name": name, "position": [70 * index, 0, 10]}
              for index, name in enumerate(["a", "air", "b"])],
    "flows": [{"from": "a", "to": "b", "rate": "10pps", "count": 10, "start": "1s"}],
}


def fields(capture, *names, options=()):
    """Each frame's values of the named fields."""
    lines = tshark(capture, *DISSECTOR, *options, "-T", "fields", *(f"-e{name}" for name in names))
    return [tuple(line.split("\t")) for line in lines]


def merge(folder, captures):
    subprocess.run(["mergecap", "-a", "-w", folder / "all.pcap", *captures], check=True)
    return folder / "all.pcap"


def test_every_protocol_is_dissected_to_the_last_byte(tmp_path):
    scenario = {
        "duration": "20s",
        "area": [600, 600],
        "radio": {"range": "220m"},
        "control_radio": {"range": "1000m"},
        "nodes": [{"name": "gs", "position": [300, 0, 2]},
                  {"name": "drone", "count": 8, "mobility": {"model": "random-waypoint", "speed": [20, 40]}}],
        "flows": [{"from": "drone", "to": "gs", "rate": "1pps", "size": 32}],
        "record": ["pcap"],
    }
    results = [fly(tmp_path, scenario | {"routing": protocol}) for protocol in PROTOCOLS]
    capture = merge(tmp_path, [result.folder / "pcap" / f"{node}.pcap" for result in results
                               for node in ["drone0", "drone1", "gs"]])
    stacks = {stack for stack, in fields(capture, "frame.protocols")}
    assert [stack for stack in stacks if stack.endswith((":udp", ":data"))] == []
    seen = {layer.removeprefix("emud.") for stack in stacks for layer in stack.split(":")}
    assert {protocol.replace("-", "_") for protocol in PROTOCOLS} | {"mesh", "flow"} <= seen
    assert tshark(capture, *DISSECTOR, *CHECKSUMS, "-Y", FAULTY) == []


def test_fields_can_be_filtered_on(tmp_path):
    result = fly(tmp_path, LINE | {"routing": "smr"})
    frames = fields(result.folder / "pcap" / "air+node.pcap",
                    "emud.mesh.hops", "emud.smr.path.node", "ip.dst", "frame.time_epoch",
                    options=["-2", "-Y", "emud.flow.flow == 0 && emud.flow.sequence == 7"])
    assert [frame[:3] for frame in frames] == [("1", "1,2,3", "10.0.0.2,10.1.0.3"),
                                               ("2", "1,2,3", "10.0.0.3,10.1.0.3")]
    packet, = [row for row in result.rows("packets.csv") if row["sequence"] == "7"]
    assert float(packet["sent_s"]) < float(frames[0][3]) < float(packet["end_s"])


def test_bytes_that_do_not_fit_are_malformed(tmp_path):
    hello = "00" + " 00" * 30
    datagrams = [hello, hello[:-3], hello + " 00", "7f"]
    (tmp_path / "bytes").write_text("".join(f"0 {datagram}\n" for datagram in datagrams))
    subprocess.run(["text2pcap", "-q", "-u", "6541,6541", "bytes", "spa.pcap"], cwd=tmp_path, check=True)
    malformed = ["-Y", "emud.spa.malformed && !_ws.lua.error"]
    assert fields(tmp_path / "spa.pcap", "frame.number", options=malformed) == [("2",), ("3",), ("4",)]


def test_the_air_capture_holds_every_transmission(tmp_path):
    radio = LINE["radio"] | {"rts": True, "loss": "20%", "rate": "6Mbps"}
    result = fly(tmp_path, LINE | {"routing": "aodv", "radio": radio})
    frames = fields(result.folder / "pcap" / "air.pcap", "wlan.fc.type_subtype", "wlan.fc.retry", "wlan.ta",
                    "wlan.ra", "radiotap.dbm_antsignal", "radiotap.datarate", "radiotap.channel.freq",
                    options=[*CHECKSUMS, "-Y", f"!({FAULTY})"])
    kinds = collections.Counter(int(frame[0], 16) for frame in frames)
    data, rts, cts, ack = 0x20, 0x1b, 0x1c, 0x1d
    assert kinds.keys() == {data, rts, cts, ack} and len(frames) == result.summary["frames"]["transmissions"]
    assert any(frame[1] == "1" for frame in frames)
    rssi_dbm = round(float(result.rows("links.csv")[0]["rssi_dbm"]))
    first_hop = {frame[4:] for frame in frames if frame[2:4] == ("02:00:00:00:00:01", "02:00:00:00:00:02")}
    assert first_hop == {(str(rssi_dbm), "6", "2437")}


def test_radiotap_gives_each_standards_rate(tmp_path):
    radios = [("802.11b", 5.5), ("802.11n", 65), ("802.11p", 4.5), ("802.15.4", None)]
    flows = [LINE["flows"][0] | {"to": "air", "count": 1}]
    results = [fly(tmp_path, LINE | {"flows": flows, "radio": {
        "standard": standard, "rate": rate and rate * 1e6, "range": "5000m", "mac": "csma"}})
        for standard, rate in radios]
    frames = fields(merge(tmp_path, [result.folder / "pcap" / "air.pcap" for result in results]),
                    "wlan_radio.data_rate", options=["-Y", f"emud.flow && !({FAULTY})"])
    assert [float(rate) if rate else None for rate, in frames] == [rate for _, rate in radios]

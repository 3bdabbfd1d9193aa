"""emud-node: every protocol carries real programs' packets, and the daemon also runs without emud."""
import subprocess
import sys

import pytest

from harness import PROTOCOLS, ROOT, SHARED, emud, fly, needs_shared, side_by_side

NODE = ROOT / "build" / "emud-node"


def line(protocol, mac, duration):
    return {
        "duration": duration,
        "radio": {"range": 300, "rate": "6Mbps", "mac": mac},
        "control_radio": {"range": 2000},
        "routing": protocol,
        "nodes": [{"name": name, "position": [200 * index, 0, 50]} for index, name in enumerate("abcde")],
        "record": [],
    }


def test_the_list_of_protocols_is_whole():
    listed = emud("protocols").stdout
    helped = subprocess.run([NODE, "--help"], capture_output=True, text=True, check=True).stdout
    names = [row.split()[0] for row in helped.split("their options):\n")[1].splitlines()]
    assert sorted(names) == sorted(PROTOCOLS)
    assert all(name in listed for name in names)


@pytest.mark.parametrize("mac", ["links", "csma"])
def test_every_protocol_carries_a_ping_over_four_hops(tmp_path, mac):
    def ping(folder, protocol):
        scenario = line(protocol, mac, 24)
        scenario["nodes"][0]["run"] = [{"command": "ping -c 3 -i 0.5 -w 9 e", "at": 14, "exit": 0}]
        result = fly(folder, scenario, "air", status=None)
        return result.process.returncode, (result.folder / "nodes/a/run1.log").read_text()

    for protocol, (status, log) in side_by_side(tmp_path, ping, PROTOCOLS).items():
        assert status == 0 and "ttl=61" in log and "DUP" not in log, (protocol, log)


LISTEN = """
import socket
listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
listener.bind(("", 5000))
listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton("239.1.2.3") + bytes(4))
assert listener.recv(100) == b"hello"
"""
SPEAK = """
import socket, time
for _ in range(40):
    socket.socket(socket.AF_INET, socket.SOCK_DGRAM).sendto(b"hello", ("239.1.2.3", 5000))
    time.sleep(0.1)
"""


def test_multicast_crosses_four_hops(tmp_path):
    (tmp_path / "listen.py").write_text(LISTEN)
    (tmp_path / "speak.py").write_text(SPEAK)
    scenario = line("aodv", "links", 5)
    python = f'{sys.executable} -S "$EMUD_SCENARIO_DIR"'
    scenario["nodes"][0]["run"] = [{"command": f"{python}/speak.py", "at": 0.5}]
    scenario["nodes"][4]["run"] = [{"command": f"{python}/listen.py", "exit": 0}]
    assert fly(tmp_path, scenario, "air").summary["expect"][0]["passed"]


def test_the_daemon_runs_without_emud(tmp_path):
    """emud only supplies the namespaces and the radio here: the daemons are plain programs."""
    scenario = line("none", "links", 8)
    scenario["nodes"] = scenario["nodes"][:3]
    peers = "--peer 10.7.0.1=0,0,50 --peer 10.7.0.3=400,0,50"
    for index, node in enumerate(scenario["nodes"]):
        node["run"] = [f"exec {NODE} --interface radio0 --protocol spa --set hello_interval=200ms "
                       f"--mesh-net 10.7.0.0 --position {200 * index},0,50 {peers}"]
    scenario["nodes"][0]["run"].append({"command": "ping -c 2 -i 0.2 -w 5 10.7.0.3", "at": 2, "exit": 0})
    result = fly(tmp_path, scenario, "air")
    assert "ttl=63" in (result.folder / "nodes/a/run2.log").read_text()


@pytest.mark.parametrize("arguments, status, cause", [
    ("--protocol nope", 2, 'unknown protocol "nope"'),
    ("--set helo_interval=1s", 2, "hello_interval"),
    ("--protocol hybd", 2, "needs a control radio"),
    ("--position 1", 2, "position"),
    ("--frobnicate", 2, "--frobnicate"),
    ("--interface no-such-device", 3, "no-such-device"),
])
def test_the_daemon_explains_bad_usage(arguments, status, cause):
    done = subprocess.run([NODE, "--interface", "no-such-device", *arguments.split()], capture_output=True,
                          text=True, timeout=10)
    assert done.returncode == status and cause in done.stderr


@needs_shared
def test_hwmp_carries_udp_and_tcp_for_sixty_drones(tmp_path):
    def swarm(folder, transport):
        return fly(folder, {
            "duration": 14,
            "radio": {"range": 300, "rate": "6Mbps", "mac": "csma"},
            "routing": {"protocol": "hwmp", "metric": "crp"},
            "nodes": [{"name": "uav", "trace": str(SHARED / "traces/ns2/bautista-gm3d-60-1.ns_movements")}],
            "flows": [{"from": "uav", "to": "uav0", "rate": "5kbps", "size": 536, "start": 4, "stop": 10,
                       "transport": transport}],
            "record": [],
        }, "air")

    for result in side_by_side(tmp_path, swarm, ["udp", "tcp"]).values():
        assert result.metrics["sent"] > 350 and result.metrics["pdr"] > 0.85

"""What a program finds inside a node, and what becomes of it."""
import os
import pathlib
import shutil
import tempfile

import pytest

from harness import fly
from realtime import DISK, chain, log


def test_a_node_looks_like_a_machine_of_its_own(tmp_path):
    look = """
        echo "$(hostname) $EMUD_NODE $EMUD_INDEX $EMUD_IP $EMUD_IFACE $EMUD_SCENARIO_DIR $(pwd)"
        getent hosts plain meshed | xargs
        ip -4 -brief address show up | awk '{ print $3 }' | xargs
        cat /sys/class/net/radio1/address /proc/$$/comm
        touch /run/$EMUD_NODE.pid; sleep 0.3; ls /run/*.pid
        ip route show default; ip route get 192.0.2.1 2>/dev/null || echo no way out"""
    result = fly(tmp_path, {
        "duration": "2.5s", "control_radio": {"range": "1000m"},
        "nodes": [{"name": "plain", "run": [{"command": look, "exit": 0}]},
                  {"name": "meshed", "routing": "spa", "run": [{"command": look, "exit": 0}]}]}, "air")
    assert log(result, "plain").splitlines() == [
        f"plain plain 1 10.0.0.1 radio0 {tmp_path} {result.folder}/nodes/plain",
        "10.0.0.1 plain 10.1.0.2 meshed", "127.0.0.1/8 10.0.0.1/16 10.2.0.1/16", "02:00:00:01:00:01", "sh",
        "/run/plain.pid", "no way out"]
    meshed = log(result, "meshed").splitlines()
    assert meshed[0].startswith("meshed meshed 2 10.1.0.2 mesh0 ")
    assert meshed[5] == "/run/meshed.pid"
    assert not pathlib.Path("/run/plain.pid").exists()


def test_an_idle_node_puts_nothing_on_the_radio(tmp_path):
    nodes = chain(2, n0=["true"], n1=["true"])
    result = fly(tmp_path, {"duration": "2s", "radio": DISK, "nodes": nodes}, "air")
    assert result.metrics["frames_sent"] == 0


def test_addresses_that_programs_add_are_resolved_over_the_radio(tmp_path):
    add = "ip address add 192.168.7.$EMUD_INDEX/24 dev radio0; ip address add fd00::$EMUD_INDEX/64 dev radio0"
    pings = [{"command": f"ping -c 1 -w 2 {address}", "at": "0.5s", "exit": 0}
             for address in ("192.168.7.2", "fd00::2", "fe80::ff:fe00:2%radio0")]
    fly(tmp_path, {"duration": "2.5s", "radio": DISK, "nodes": chain(2, n0=[add, *pings], n1=[add])}, "air")


def test_exit_makes_a_command_an_expectation(tmp_path):
    commands = [{"command": "exit 7", "exit": 7}, {"command": "exit 7", "at": "0.2s", "exit": 0},
                {"command": "trap 'exit 0' TERM; sleep 60 & wait", "exit": 0}]
    result = fly(tmp_path, {"duration": "1.5s", "nodes": chain(1, n0=commands)}, "air", status=1)
    assert [(rule["value"], rule["passed"]) for rule in result.summary["expect"]] == [
        (7, True), (7, False), (None, False)]
    assert result.summary["complete"]


@pytest.mark.parametrize("command, words", [
    ("echo starting; echo no such luck >&2; exit 5", ["status 5", ": no such luck;", "nodes/n0/run1.log"]),
    ("kill -SEGV $$", ["status 139", "Segmentation fault"]),
])
def test_a_command_that_fails_breaks_the_run(tmp_path, command, words):
    result = fly(tmp_path, {"duration": "60s", "nodes": chain(1, n0=[command])}, "air", status=3)
    assert not result.summary["complete"]
    assert all(word in result.summary["problem"] for word in words), result.summary["problem"]


@pytest.mark.parametrize("routing, signal, words", [
    ("spa", "KILL", "emud-node ended with status 137"),
    ("spa", "STOP", "emud-node had stopped responding"),
    ("babeld", "TERM", "babeld ended"),
])
def test_routing_that_dies_or_hangs_breaks_the_run(tmp_path, routing, signal, words):
    # The run's second process, after the keeper, is the first node's routing.
    harm = {"command": f"kill -{signal} 2", "at": "0.5s"}
    scenario = {"duration": "1.5s", "routing": routing, "nodes": chain(1, n0=[harm])}
    result = fly(tmp_path, scenario, "air", status=3)
    assert words in result.summary["problem"]


def test_a_starved_emud_node_shows_as_lag(tmp_path):
    starve = {"command": "kill -STOP 2; sleep 2; kill -CONT 2", "exit": 0}
    result = fly(tmp_path, {"duration": "3.5s", "routing": "spa", "nodes": chain(1, n0=[starve])}, "air")
    assert result.summary["timing"]["lag_max_ms"] > 500


def test_a_flood_of_output_is_cut_off(tmp_path):
    flood = {"command": "head -c 70M /dev/zero", "exit": 0}
    result = fly(tmp_path, {"duration": "4s", "nodes": chain(1, n0=[flood])}, "air")
    assert "run1.log has reached 64 MiB" in result.process.stderr
    flooded = result.folder / "nodes" / "n0" / "run1.log"
    assert flooded.stat().st_size == 64 << 20
    flooded.unlink()


def test_a_log_is_never_written_through_a_link(tmp_path):
    (tmp_path / "precious").write_text("kept")
    commands = ['ln -s "$EMUD_SCENARIO_DIR/precious" run2.log', {"command": "echo spoilt", "at": "1.5s"}]
    result = fly(tmp_path, {"duration": "3s", "nodes": chain(1, n0=commands)}, "air", status=3)
    assert "run2.log" in result.summary["problem"]
    assert (tmp_path / "precious").read_text() == "kept"


def test_a_restart_takes_routing_and_services_with_it_and_nothing_else(tmp_path):
    service = """sh -c 'trap "sleep 0.2; echo off; exit" TERM; echo up; sleep 60 & wait'; true"""
    commands = [service, "echo once", {"command": "echo timed; exec sleep 60", "at": "0.1s"}]
    result = fly(tmp_path, {
        "duration": "6s", "radio": DISK, "routing": "spa", "nodes": chain(3, n1=commands),
        "events": [{"at": "1s", "node": "n1", "do": "restart"}, {"at": "2s", "node": "n1", "do": "down"},
                   {"at": "2.5s", "node": "n1", "do": "up"}],
        "flows": [{"from": "n1", "to": "n2", "rate": "10pps", "start": "2.05s", "stop": "2.45s"},
                  {"from": "n0", "to": "n2", "rate": "10pps", "start": "5s", "stop": "5.5s"}]}, "air")
    logs = [log(result, "n1", f"run{number}.log").split() for number in (1, 2, 3)]
    assert logs == [["up", "off"] * 3, ["once"], ["timed"]]
    assert [flow["drops"] for flow in result.summary["flows"]] == [{"node_down": 4}, {}]


def test_an_empty_battery_silences_a_node(tmp_path):
    service = "trap 'echo off; exit' TERM; sleep 60 & wait"
    nodes = chain(2, n1=[service, {"command": "cat run1.log", "at": "2s"}])
    nodes[1]["battery"] = "1J"
    radio = {**DISK, "idle_draw": "1W", "rx_draw": "1W", "tx_draw": "1W"}
    result = fly(tmp_path, {"duration": "3s", "radio": radio, "nodes": nodes,
                            "flows": [{"from": "n0", "to": "n1", "rate": "10pps", "start": "0.05s"}]}, "air")
    assert result.metrics["lifetime_s"] == pytest.approx(1, abs=0.02)
    assert result.metrics["delivered"] == 10 and result.drops == {"node_down": 20}
    assert log(result, "n1", "run2.log") == "off\n"


def test_programs_can_run_as_the_calling_user(tmp_path):
    check = {"command": "id -u >/dev/stdout; ping -q -c 1 localhost >pinged", "exit": 0}
    result = fly(tmp_path, {"duration": "1.5s", "run_as": "caller",
                            "nodes": [{"name": "user", "run": [check]},
                                      {"name": "admin", "run_as": "root", "run": [check]}]},
                 "air", env={**os.environ, "SUDO_UID": "65534", "SUDO_GID": "65534"})
    assert (log(result, "user"), log(result, "admin")) == ("65534\n", "0\n")
    assert {path.stat().st_uid for path in result.folder.rglob("*")} == {65534}


def test_a_scenario_under_run_stays_in_sight():
    folder = pathlib.Path(tempfile.mkdtemp(dir="/run"))
    try:
        command = {"command": 'cp "$EMUD_SCENARIO_DIR/scenario0.yaml" copy', "exit": 0}
        result = fly(folder, {"duration": "1.5s", "nodes": chain(1, n0=[command])}, "air")
        assert log(result, "n0", "copy") == (folder / "scenario0.yaml").read_text()
    finally:
        shutil.rmtree(folder)

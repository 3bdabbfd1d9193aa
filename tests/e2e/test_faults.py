"""Each fault ends with a clear message and the right exit status, leaves no process, and keeps the files."""
import os
import pathlib
import resource
import signal
import socket
import subprocess
import time
import xml.etree.ElementTree as ElementTree

import pytest

from harness import EMUD, Result, emud, side_by_side, write_scenario
from realtime import DISK, chain, log, wait_until
from watched import Watched, assert_whole, processes_with

STUBBORN = "trap 'touch asked' TERM; touch started; while :; do sleep 0.1; done"


def pair(duration, *commands, routing="spa"):
    return {"duration": duration, "radio": DISK, "routing": routing, "nodes": chain(2, n0=list(commands)),
            "flows": [{"from": "n0", "to": "n1", "rate": "20pps"}]}


def test_programs_are_not_blamed_for_a_keeper_that_is_behind(tmp_path):
    """As when it still has thousands of programs to start."""
    scenario = {"duration": "1h", "record": [],
                "nodes": [{"name": "n", "count": 10, "run": ["touch up; exec sleep 3600"] * 20}]}
    with Watched(tmp_path, scenario) as run:
        run.wait_for("nodes/n9/up")
        keeper = run.process_named("emud-keeper")
        os.kill(keeper, signal.SIGSTOP)
        run.terminate()
        time.sleep(3)
        os.kill(keeper, signal.SIGCONT)
        run.ended(128 + signal.SIGTERM)
    assert "did not end" not in run.messages.read_text()


def test_programs_that_misbehave(tmp_path):
    # The run's second process, after the keeper, is the first node's routing.
    cases = {
        "crashes": ("babeld", "kill -SEGV 2", 3, "n0: babeld ended with status 139"),
        "hangs": ("babeld", "kill -STOP 2", 3, "n0: babeld had stopped responding"),
        "ignores": ("spa", "trap '' TERM; sleep 60", 0, "did not end on SIGTERM, and is killed"),
        "forks": ("spa", "trap '' TERM; setsid -f sleep 60", 0, "forked away did not end on SIGTERM"),
        "floods": ("spa", "trap '' TERM; while :; do head -c 8M /dev/zero; sleep 0.2; done", 0, "is killed"),
        "vanishes": ("spa", "rm -r ../../pcap", 3, "pcap/n0.pcap: No such file"),
    }

    def suffer(folder, case):
        routing, command, status, message = cases[case]
        with Watched(folder, pair("2s", {"command": command, "at": "0.5s"}, routing=routing)) as run:
            result = run.ended(status)
        assert message in run.messages.read_text()
        assert result.summary["complete"] == (status == 0) and result.metrics["sent"] > 0
        (result.folder / "nodes" / "n0" / "run1.log").unlink()

    side_by_side(tmp_path, suffer, list(cases))


def test_a_daemon_that_overlooks_one_signal_has_not_hung(tmp_path):
    daemon = tmp_path / "babeld"
    daemon.write_text("#!/bin/sh\necho started; trap 'trap exit TERM' TERM; while :; do sleep 0.1; done\n")
    daemon.chmod(0o755)
    scenario = pair("3s", routing="babeld") | {"events": [{"at": "0.5s", "node": "n1", "do": "restart"}]}
    with Watched(tmp_path, scenario, through=["env", f"PATH={tmp_path}:{os.environ['PATH']}"]) as run:
        assert log(run.ended(0), "n1", "routing.log").count("started") == 2


def test_the_death_of_the_keeper_breaks_the_run(tmp_path):
    with Watched(tmp_path, pair("60s", "touch started; sleep 60")) as run:
        run.wait_for("nodes/n0/started")
        os.kill(run.process_named("emud-keeper"), signal.SIGKILL)
        assert "emud-keeper" in run.ended(3).summary["problem"]


def test_a_log_that_fills_the_disk_breaks_the_run(tmp_path):
    scenario = write_scenario(tmp_path, pair("60s", "yes") | {"record": []})
    script = 'mount -t tmpfs -o size=1m small "$1" && cd "$1" && "$2" "$3" --out out; echo $?; cp -r out ..'
    (tmp_path / "disk").mkdir()
    done = subprocess.run(["unshare", "--mount", "sh", "-c", script, "sh", tmp_path / "disk", EMUD, scenario],
                          capture_output=True, text=True, timeout=60)
    assert done.stdout == "3\n"
    assert "n0: yes: cannot write its log: No space left" in Result(tmp_path / "out").summary["problem"]


def limited(kind, most):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (most, most))}


def test_a_limit_on_file_size_is_like_a_full_disk(tmp_path):
    with Watched(tmp_path, pair("1h"), "sim", **limited(resource.RLIMIT_FSIZE, 200_000)) as run:
        assert "File too large" in run.ended(3).summary["problem"]


def test_descriptors_may_run_out_at_any_step(tmp_path):
    scenario = pair("0.3s", "true", {"command": "true", "at": "0.1s"})
    scenario["nodes"] += [{"name": name, "routing": "none"} for name in ("a", "b")]
    scenario["flows"].append({"from": "a", "to": "b", "transport": "tcp", "rate": "20pps"})
    for most in range(4, 100):
        with Watched(tmp_path / str(most), scenario, **limited(resource.RLIMIT_NOFILE, most)) as run:
            if run.wait(30) == 0:
                break
            assert run.returncode == 3 and "Too many open files" in run.messages.read_text()
            assert processes_with(run.mark) == []
            if (run.out / "summary.json").exists():
                assert "Too many open files" in run.ended(3).summary["problem"]
    assert most > 25 and run.ended(0).summary["complete"]


@pytest.mark.parametrize("kind, count", [("pid", 0), ("mnt", 0), ("mnt", 3), ("uts", 3), ("net", 0)])
def test_each_kind_of_namespace_may_run_out(tmp_path, kind, count):
    """The limit is that of a user namespace of the test's own."""
    scenario = {"duration": "60s", "nodes": [{"name": "n", "count": 6, "run": ["sleep 60"]}]}
    script = f'echo {count} >/proc/sys/user/max_{kind}_namespaces && exec "$@"'
    with Watched(tmp_path, scenario, through=["unshare", "--map-root-user", "sh", "-c", script, "sh"]) as run:
        assert run.wait(30) == 3 and f"user.max_{kind}_namespaces" in run.messages.read_text()
        assert processes_with(run.mark) == []
        assert not run.out.exists() or not run.ended(3).summary["complete"]


def wait_for_set_up(run):
    wait_until(lambda: len(os.listdir(f"/proc/{run.pid}/fd")) > 40)


PHASES = {
    "set-up": ({"duration": "60s", "record": [], "nodes": [{"name": "n", "count": 2000}]}, "air",
               wait_for_set_up),
    "flight": (pair("60s", "touch started"), "air", lambda run: run.wait_for("nodes/n0/started")),
    "virtual": (pair("1000h") | {"record": ["packets"]}, "sim",
                lambda run: wait_until(lambda: run.size_of("packets.csv") > 1000)),
    "tear-down": (pair("1.5s", STUBBORN), "air", lambda run: run.wait_for("nodes/n0/asked")),
}
SIGNALS = {number.name: number for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL)}


@pytest.mark.parametrize("phase", PHASES)
def test_each_signal_in_each_phase(tmp_path, phase):
    scenario, engine, reach = PHASES[phase]

    def interrupt(folder, name):
        with Watched(folder, scenario, engine, "--quiet") as run:
            reach(run)
            run.send_signal(SIGNALS[name])
            result = run.ended(-signal.SIGKILL if name == "SIGKILL" else 128 + SIGNALS[name])
        assert result.summary["complete"] == (phase == "tear-down" and name != "SIGKILL")
        assert result.summary["problem"] is None
        assert name == "SIGKILL" or f"emud: stopped by {name}" in run.messages.read_text()
        emud("report", run.out)

    side_by_side(tmp_path, interrupt, list(SIGNALS))


@pytest.mark.parametrize("name", SIGNALS)
def test_a_signal_while_the_scenario_loads_leaves_nothing(tmp_path, name):
    os.mkfifo(tmp_path / "slow.yaml")
    with Watched(tmp_path, tmp_path / "slow.yaml") as run, open(tmp_path / "slow.yaml", "w"):
        run.send_signal(SIGNALS[name])
        assert run.wait(30) == -SIGNALS[name]
    assert not run.out.exists() and processes_with(run.mark) == []


def test_a_signal_is_heard_however_far_behind_the_run_is(tmp_path):
    # These flows take the machine many times as long as they last.
    scenario = {"duration": "20s", "record": [],
                "nodes": [{"name": "n0", "run": [{"command": "touch started", "at": "1ms"}]},
                          {"name": "crowd", "count": 20}],
                "flows": [{"from": "crowd", "to": "crowd", "rate": "100000pps", "size": 8}]}
    with Watched(tmp_path, scenario, through=["nice"]) as run:
        run.wait_for("nodes/n0/started")
        run.pause(1)
        time.sleep(0.5)
        run.send_signal(signal.SIGINT)
        assert run.ended(130).summary["flown_s"] < 0.9


def test_a_pause_is_not_taken_for_a_fault_of_the_nodes(tmp_path):
    slow = "trap 'touch asked; sleep 0.5; exit' TERM; touch started; sleep 60 & wait"

    def pause(folder, moment):
        scenario = pair({"started": "4s", "asked": "1.5s"}[moment], slow)
        scenario["events"] = [{"at": "1s", "node": "n1", "do": "restart"}]
        with Watched(folder, scenario) as run:
            run.wait_for(f"nodes/n0/{moment}")
            run.pause(3)
            result = run.ended(0)
        assert "SIGTERM" not in run.messages.read_text() and "unexplained" not in result.drops
        return result

    in_flight = side_by_side(tmp_path, pause, ["started", "asked"])["started"]
    assert in_flight.drops["host_late"] > 20 and in_flight.summary["warnings"]


def pipe_without_reader():
    reader, writer = os.pipe()
    os.close(reader)
    return os.fdopen(writer, "w")


def test_a_run_needs_no_standard_stream(tmp_path):
    # The flood makes emud print a warning in mid-flight.
    scenario = pair("2s", "head -c 65M /dev/zero", {"command": "true", "at": "1.5s"})

    def deprive(folder, case):
        with pipe_without_reader() as pipe:
            options = {"stdout": pipe, "stderr": pipe} if case == "pipe" else {
                "through": ["sh", "-c", f'exec "$@" {case}', "sh"]}
            with Watched(folder, scenario, "auto", **options) as run:
                assert run.ended(0).metrics["delivered"] > 0
        (run.out / "nodes" / "n0" / "run1.log").unlink()

    side_by_side(tmp_path, deprive, ["pipe", "2>&-", "<&- >&- 2>&-"])


@pytest.mark.parametrize("case", ["pipe", "<&- >&- 2>&-"])
def test_a_sweep_without_standard_streams_writes_its_tables_and_fails(tmp_path, case):
    write_scenario(tmp_path, pair("2s"))
    sweep = write_scenario(tmp_path, {"scenario": "scenario.yaml", "seeds": 2}, "sweep.yaml")
    script = 'exec "$@" ' + ("" if case == "pipe" else case)
    with pipe_without_reader() as pipe:
        done = subprocess.run(["sh", "-c", script, "sh", EMUD, "sweep", sweep, "--out", tmp_path / "out"],
                              stdout=pipe, stderr=pipe, timeout=60)
    assert done.returncode == 3, "the table on standard output was lost"
    assert (tmp_path / "out" / "runs.csv").read_text().count("\n") == 3
    assert_whole(tmp_path / "out")


def test_a_node_has_no_way_to_the_host(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        look = f"""ls /sys/class/net | xargs; ip -4 route show table main | cut -d ' ' -f 1,3
                   bash -c 'echo >/dev/tcp/127.0.0.1/{port}' 2>/dev/null || echo refused; touch started"""
        with Watched(tmp_path, pair("60s", look, routing="none")) as run:
            run.wait_for("nodes/n0/started")
            # The radios' other ends are in emud's own namespace, which has nothing else.
            hub = pathlib.Path(f"/proc/{run.pid}/net")
            devices = {line.split(":")[0].strip() for line in (hub / "dev").read_text().splitlines()[2:]}
            assert devices == {"lo", "n1-radio0", "n2-radio0"}
            assert (hub / "route").read_text().splitlines()[1:] == []
            run.send_signal(signal.SIGINT)
            result = run.ended(130)
    assert log(result, "n0").splitlines() == ["lo radio0", "10.0.0.0/16 radio0", "refused"]


def test_a_command_stays_text_wherever_it_is_quoted(tmp_path):
    # The message quotes 200 bytes of the command, which here ends in the middle of a letter.
    text = "\"'<script>alert(1)</script>]]>&\x1b[2J" + "\u00e9" * 100
    commands = [{"command": f"true #{text}", "exit": 0},
                {"command": f"printf '\\377\\33<b>'; exit 1 # {text}", "at": "1s"}]
    with Watched(tmp_path, pair("60s", *commands)) as run:
        result = run.ended(3)
    assert text in result.summary["expect"][0]["rule"] and "\u00e9? ended" in result.summary["problem"]
    cases = list(ElementTree.parse(run.junit).iter("testcase"))
    assert text[:30] in cases[0][0].get("message") and text[:30] in cases[1].get("name")
    assert "<script>alert" not in (run.out / "report.html").read_text()
    assert b"\x1b" not in run.messages.read_bytes()
    path = write_scenario(tmp_path, pair("1s") | {text: 1})
    assert "\x1b" not in emud("check", path, status=2).stderr


@pytest.mark.parametrize("flow, seconds", [({"rate": "2000000pps"}, 1), ({"rate": "1000000pps"}, 5000)])
def test_limits_on_flows_hold_under_a_cap(tmp_path, flow, seconds):
    path = write_scenario(tmp_path, pair(seconds) | {"flows": [{"from": "n0", "to": "n1", **flow}]})
    done = emud(path, "--out", tmp_path / "out", status=2, timeout=10,
                **limited(resource.RLIMIT_AS, 64 << 20))
    assert "scenario.yaml:" in done.stderr and not (tmp_path / "out").exists()

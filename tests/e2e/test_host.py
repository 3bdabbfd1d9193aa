"""A run leaves the host as it found it, however it ends."""
import os
import pathlib
import resource
import shutil
import signal
import subprocess
import tempfile

import pytest

from harness import EMUD, fly, write_scenario
from realtime import DISK, chain, fly_together, wait_until
from watched import Watched, host_state, processes_with


@pytest.mark.parametrize("ending", [None, signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_nothing_remains(tmp_path, ending):
    runaway = "setsid -f sleep 600"
    stubborn = "trap '' TERM; touch started; sleep 600" if ending == signal.SIGINT else "touch started"
    nodes = chain(3, n0=[f"{runaway}; {stubborn}"])
    nodes[2]["routing"] = "babeld"
    scenario = {"duration": "60s" if ending else "2s", "radio": DISK, "routing": "spa", "nodes": nodes,
                "flows": [{"from": "n0", "to": "n1", "rate": "10pps"}]}
    before = host_state()
    with Watched(tmp_path, scenario) as run:
        run.wait_for("nodes/n0/started")
        assert len(processes_with(run.mark)) >= 6, "emud, its keeper, three daemons and the runaway"
        assert host_state() == before
        if ending:
            run.send_signal(ending)
        run.wait(20)
        if ending == signal.SIGKILL:
            wait_until(lambda: not processes_with(run.mark), 5)
        # It checks that no process is left. The namespaces have no names, so nothing else could hold them.
        result = run.ended(-ending if ending == signal.SIGKILL else 128 + ending if ending else 0)
    assert host_state() == before
    assert result.summary["complete"] == (not ending)


def test_two_runs_side_by_side_do_not_hear_each_other(tmp_path):
    scenarios = [{"duration": "1.5s", "radio": DISK, "nodes": chain(2),
                  "flows": [{"from": "n0", "to": "n1", "rate": "100pps", "count": count}]}
                 for count in (60, 90)]
    results = fly_together(tmp_path, scenarios)
    assert [result.metrics["delivered"] for result in results] == [60, 90]
    assert [result.metrics["duplicates"] for result in results] == [0, 0]


def test_a_pause_is_the_hosts_fault_and_moves_no_drone(tmp_path):
    nodes = chain(2, n0=["touch started"])
    nodes.append({"name": "flyer", "mobility": {"model": "random-waypoint"}})
    scenario = {"duration": "3.5s", "radio": {**DISK, "rate": "1Mbps", "queue": 60}, "nodes": nodes,
                "flows": [{"from": "n0", "to": "n1", "rate": "150pps", "stop": "3.2s"}]}
    with Watched(tmp_path, scenario) as run:
        run.wait_for("nodes/n0/started")
        run.pause(1.5)
        result = run.ended(0, timeout=20)
    assert set(result.drops) == {"host_late"}
    assert result.summary["timing"]["lag_max_ms"] > 1000 and result.summary["warnings"]
    shutil.move(result.folder, tmp_path / "paused")
    assert (tmp_path / "paused" / "positions.csv").read_text() == (
        fly(tmp_path, {**scenario, "nodes": chain(2) + nodes[2:]}).folder / "positions.csv").read_text()


def test_running_out_of_descriptors_names_the_limit(tmp_path):
    scenario = {"duration": "1s", "record": [], "nodes": [{"name": "n", "count": 100}]}
    result = fly(tmp_path, scenario, "air", status=3,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100)))
    assert "of 100" in result.summary["problem"] and "ulimit -n" in result.summary["problem"]


def in_limited_namespace(limit, count, *command, user=0):
    """Runs the command in a user namespace of its own, since such limits then do not touch the host's."""
    script = f'echo {count} >/proc/sys/user/{limit} && exec "$@"'
    return subprocess.run(["unshare", f"--map-user={user}", f"--map-group={user}", "--keep-caps",
                           "sh", "-c", script, "sh", *command], capture_output=True, text=True, timeout=60)


def test_running_out_of_namespaces_names_the_limit(tmp_path):
    scenario = write_scenario(tmp_path, {"duration": "1s", "nodes": [{"name": "n", "count": 20}]})
    done = in_limited_namespace("max_net_namespaces", 10, EMUD, scenario, "--engine", "air",
                                "--out", tmp_path / "out")
    assert done.returncode == 3
    assert "node 10 of 20" in done.stderr and "user.max_net_namespaces" in done.stderr


@pytest.fixture
def open_folder():
    """A folder that any user can reach, with a copy of emud."""
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o777)
        shutil.copy(EMUD, name)
        yield pathlib.Path(name)


def test_without_root_it_takes_a_user_namespace(open_folder):
    nobody = {"user": 65534, "group": 65534, "extra_groups": [], "cwd": open_folder}
    if subprocess.run(["unshare", "--map-root-user", "--net", "true"], **nobody).returncode:
        pytest.skip("this host gives ordinary users no user namespaces")
    ping = {"command": "ping -c 1 -w 2 n1 && test $(hostname) = n0", "exit": 0}
    write_scenario(open_folder, {"duration": "2s", "radio": DISK, "nodes": chain(2, n0=[ping])})
    subprocess.run(["./emud", "scenario.yaml", "--out", "out"], check=True, timeout=60, **nobody)
    assert (open_folder / "out" / "summary.json").stat().st_uid == 65534


def test_without_root_or_user_namespaces_it_says_to_use_sudo(tmp_path):
    scenario = write_scenario(tmp_path, {"duration": "1s", "nodes": chain(1)})
    done = in_limited_namespace("max_user_namespaces", 0, "setpriv", "--inh-caps=-all", "--ambient-caps=-all",
                                EMUD, scenario, "--out", tmp_path / "out", user=1000)
    assert done.returncode == 3
    assert "use sudo" in done.stderr

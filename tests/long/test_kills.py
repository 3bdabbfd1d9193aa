"""Signals at seeded moments of each phase of a run or a sweep, from before it loads to after it has ended."""
import collections
import contextlib
import itertools
import json
import os
import pathlib
import random
import shutil
import signal
import socket
import subprocess
import time
import xml.etree.ElementTree as ElementTree

import pytest

from guest import VIRTUAL, guest_kernel
from harness import EMUD, ROOT, Result, emud, write_scenario
from realtime import DISK, chain, wait_until
from test_ports import TALK, free_port
from watched import Watched, assert_whole, host_state, processes_with

SIGNALS = [signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGTERM, signal.SIGKILL, signal.SIGHUP]
NODES = chain(8, n0=["setsid -f sleep 600"], n1=["trap 'sleep 0.1; exit' TERM; sleep 600 & wait"])
SCENARIO = {"duration": "0.3s", "radio": {**DISK, "rate": "6Mbps", "mac": "csma"}, "routing": "aodv",
            "nodes": [*NODES, {"name": "daemon", "routing": "babeld"}],
            "flows": [{"from": "n0", "to": "n1", "rate": "200pps"},
                      {"from": "n2", "to": "n3", "rate": "50pps", "transport": "tcp"}]}


def own(suffix):
    return {"protocol": str(ROOT / "docs" / f"greedy.{suffix}"), "interval": "50ms"}


def private_folders(folder):
    """A command's prefix that gives emud an empty cache, which holds only the guest's kernel."""
    for name in "cache/emud", "tmp":
        (folder / name).mkdir(parents=True)
    (folder / "cache/emud").chmod(0o700)
    (folder / "cache/emud" / guest_kernel().name).symlink_to(guest_kernel())
    return ["env", "--default-signal", f"XDG_CACHE_HOME={folder}/cache", f"TMPDIR={folder}/tmp"]


def processes_in(folder):
    """The guest has no environment to mark, but it works in the result folder."""
    found = []
    for link in pathlib.Path("/proc").glob("[0-9]*/cwd"):
        with contextlib.suppress(OSError):
            if link.readlink().is_relative_to(folder):
                found.append(int(link.parent.name))
    return found


def assert_nothing_remains(folder, mark):
    wait_until(lambda: not processes_with(mark) and not processes_in(folder), 20)
    assert not list(folder.glob("tmp/*")) and not list(folder.glob("cache/emud/work-*"))


def is_free(kind, port):
    with socket.socket(socket.AF_INET, kind) as again, contextlib.suppress(OSError):
        again.bind(("127.0.0.1", port))
        return True
    return False


def await_phase(process, has_begun):
    while not has_begun() and process.poll() is None:
        time.sleep(0.001)


def phase_lengths(process, phases):
    """The seconds that each phase of an undisturbed process lasts."""
    times = []
    for has_begun in [*phases, lambda: False]:
        await_phase(process, has_begun)
        times.append(time.monotonic())
    return [end - start for start, end in zip(times, times[1:])]


def moments(lengths, count):
    """Phases and signals in turn, a time into the phase, and whether the whole group gets the signal."""
    draw = random.Random(1)
    turns = itertools.cycle(itertools.product(SIGNALS, enumerate(lengths)))
    for number, (phase, length_s) in itertools.islice(turns, count):
        yield phase, 1.1 * length_s * draw.random() ** 2, number, draw.random() < 0.3


def interrupt(process, phases, moment):
    """Gives the exit status."""
    phase, delay_s, number, to_group = moment
    await_phase(process, phases[phase])
    time.sleep(delay_s)
    if process.poll() is None:
        (os.killpg if to_group else os.kill)(process.pid, number)
    status = process.wait(60)
    assert status in (0, -number) or (status == 128 + number and number != signal.SIGKILL), moment
    return status


class Flights:
    """Runs of one scenario, each in a folder of its own."""

    def __init__(self, folder, scenario, engine, *args, ports=(), repeats=False):
        self.folder, self.engine, self.args, self.ports, self.repeats = folder, engine, args, ports, repeats
        self.path = write_scenario(folder, scenario)
        self.compiles = "greedy.c" in self.path.read_text()
        with self.start(folder / "whole") as run:
            self.lengths = phase_lengths(run, self.phases(run))
            self.whole = run.ended(0)

    def start(self, folder):
        return Watched(folder, self.path, self.engine, *self.args, through=private_folders(folder),
                       cwd=folder, start_new_session=True)

    def phases(self, run):
        """Loading, compiling, setting up, flying, and writing the last files."""
        summary, cache = run.out / "summary.json", run.out.parent / "cache/emud"
        compiling = [lambda: list(cache.glob("work-*")) or summary.exists(), lambda: list(cache.glob("*.so"))]
        return [lambda: True, *(compiling if self.compiles else []), summary.exists,
                lambda: run.size_of("positions.csv") or (run.out / "control.sock").exists(),
                lambda: summary.exists() and json.loads(summary.read_text())["complete"]]

    def kill(self, folder, moment):
        """Says how far the run had come."""
        with self.start(folder) as run:
            status = interrupt(run, self.phases(run), moment)
        assert_nothing_remains(folder, run.mark)
        # A dying process drops out of that search before the kernel has closed its sockets.
        wait_until(lambda: all(is_free(kind, port) for kind, port in self.ports), 5)
        for compiled in folder.glob("cache/emud/*.so"):
            assert "interval" in emud("protocols", compiled).stdout
        if not (run.out / "summary.json").exists():
            assert status < 0, run.messages.read_text()
            assert not (run.junit.exists() and junit_errors(run.junit) == "0")
            emud("report", run.out, status=2)
            return "loading"
        if status >= 0:
            run.ended(status)
        summary = Result(run.out).summary
        assert summary["problem"] is None
        if summary["complete"]:
            self.check_complete(run.out, summary)
        else:
            assert status != 0 and junit_errors(run.junit) == "1"
        check_readers(run.out, summary)
        return "complete" if summary["complete"] else "flying" if summary["flown_s"] else "no counts"

    def check_complete(self, out, summary):
        assert summary["flown_s"] == self.whole.summary["flown_s"]
        assert_whole(out)
        if self.repeats:
            assert summary["metrics"] == self.whole.metrics
            for path in [*self.whole.folder.glob("*.csv"), *self.whole.folder.glob("pcap/*")]:
                assert (out / path.relative_to(self.whole.folder)).read_bytes() == path.read_bytes(), path

    def kill_many(self, count):
        before, reached = host_state(), collections.Counter()
        for number, moment in enumerate(moments(self.lengths, count)):
            print(number, moment)
            reached[self.kill(self.folder / str(number), moment)] += 1
            shutil.rmtree(self.folder / str(number))
        print(reached)
        assert {"loading", "no counts", "complete"} <= set(reached) and host_state() == before


def junit_errors(path):
    return ElementTree.parse(path).find("testsuite").get("errors")


def check_readers(out, summary):
    emud("report", out)
    page = json.loads((out / "report.html").read_text().rpartition('json">')[2].removesuffix("</script>\n"))
    assert page["summary"]["complete"] == summary["complete"]
    why = emud("why", out, status=0 if summary["flown_s"] else 2)
    assert ("did not finish" in why.stdout + why.stderr) == (not summary["complete"])


def test_200_kills(tmp_path):
    Flights(tmp_path, SCENARIO, "air").kill_many(200)


@pytest.mark.parametrize("language", ["c", "py"])
def test_a_protocol_of_ones_own_with_ports_and_a_live_view(tmp_path, language):
    ports = [(kind, free_port(kind)) for kind in (socket.SOCK_DGRAM, socket.SOCK_STREAM, socket.SOCK_STREAM)]
    station = {"name": "gs", "run": f"{TALK} serve 8080",
               "ports": [{"udp": 8080, "from_host": ports[0][1]}, {"tcp": 8080, "from_host": ports[1][1]}]}
    scenario = {**SCENARIO, "routing": own(language), "nodes": [*NODES[:4], station]}
    Flights(tmp_path, scenario, "air", "--live", str(ports[2][1]), ports=ports).kill_many(48)


@pytest.mark.parametrize("engine, language", [("air", "c"), ("netem", "py")])
def test_the_virtual_clock_with_a_protocol_of_ones_own_and_a_live_view(tmp_path, engine, language):
    port = free_port(socket.SOCK_STREAM)
    scenario = {**SCENARIO, "duration": "2s", "radio": DISK, "routing": own(language), "nodes": NODES[:4]}
    Flights(tmp_path, scenario, engine, *VIRTUAL, "--live", str(port), ports=[(socket.SOCK_STREAM, port)],
            repeats=True).kill_many(48)


def test_tcp_in_sim(tmp_path):
    scenario = {**SCENARIO, "duration": "20s", "nodes": chain(4)}
    Flights(tmp_path, scenario, "sim", repeats=True).kill_many(48)


@pytest.mark.parametrize("engine", ["sim", "air"])
def test_a_sweep_that_is_resumed_equals_one_that_was_left_alone(tmp_path, engine):
    write_scenario(tmp_path, {**SCENARIO, "duration": "2s", "nodes": chain(4),
                              "flows": SCENARIO["flows"][:1]})
    plan = write_scenario(tmp_path, {"scenario": "scenario.yaml", "seeds": 2, "record": ["packets"],
                                     "vary": {"routing": ["aodv", own("c")["protocol"]]},
                                     "engine": engine, "clock": "virtual", "charts": ["pdr"]},
                          "kills.sweep.yaml")

    def start(folder, command):
        return subprocess.Popen(command, cwd=folder, start_new_session=True, stdout=subprocess.DEVNULL,
                                env={**os.environ, "MARK": str(folder)})

    def prepare(name):
        folder = tmp_path / name
        phases = [lambda: True, *((folder / part).exists for part in ("out", "out/runs", "out/runs.csv"))]
        return folder, [*private_folders(folder), EMUD, "sweep", plan, "--out", "out", "--quiet"], phases

    def tables(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.glob("out/**/*.csv")}

    whole, command, phases = prepare("whole")
    with start(whole, command) as sweep:
        lengths = phase_lengths(sweep, phases)
    assert sweep.returncode == 0 and len(tables(whole)) > 4
    for number, moment in enumerate(moments(lengths, 24)):
        print(number, moment)
        folder, command, phases = prepare(f"kill{number:02}")
        with start(folder, command) as sweep:
            interrupt(sweep, phases, moment)
        assert_nothing_remains(folder, f"MARK={folder}")
        assert start(folder, command).wait(120) == 0
        assert tables(folder) == tables(whole)
        shutil.rmtree(folder)

"""A run of emud that a test can watch, disturb, and check for what it leaves."""
import collections
import contextlib
import csv
import os
import pathlib
import signal
import statistics
import struct
import subprocess
import time
import uuid
import xml.etree.ElementTree as ElementTree

from harness import EMUD, Result, write_scenario
from realtime import wait_until

Usage = collections.namedtuple("Usage", "memory_kb descriptors")

# Whatever of a host's network does not change by itself.
HOST_STATE = """
    ip -brief link; ip -brief address; ip -4 route show table all; ip rule; ip netns; tc qdisc show
    sysctl -a -r 'net.ipv[46].(conf|neigh|ip_forward)' 2>/dev/null
    hostname; cat /etc/hosts /proc/self/mounts"""


def host_state():
    return subprocess.run(["sh", "-c", HOST_STATE], capture_output=True, text=True, check=True).stdout


def processes_with(mark):
    """Those that have the mark in their environment."""
    found = []
    for path in pathlib.Path("/proc").glob("[0-9]*/environ"):
        with contextlib.suppress(OSError):
            if mark.encode() in path.read_bytes():
                found.append(int(path.parent.name))
    return found


class Watched(subprocess.Popen):
    """Use it in `with`, which kills what a failed test leaves. `through` is a command that execs emud."""

    def __init__(self, folder, scenario, engine="air", *args, through=(), **options):
        folder.mkdir(exist_ok=True)
        self.out, self.junit, self.messages = folder / "out", folder / "junit.xml", folder / "messages"
        self.mark = uuid.uuid4().hex
        if not isinstance(scenario, pathlib.Path):
            scenario = write_scenario(folder, scenario)
        command = [*through, EMUD, scenario, "--engine", engine, "--out", self.out, "--junit", self.junit,
                   *args]
        with open(self.messages, "w") as messages:
            super().__init__(command, **{"stdout": messages, "stderr": messages, **options},
                             env={**os.environ, "MARK": self.mark})

    def __exit__(self, *_):
        self.kill()
        self.wait()

    def wait_for(self, name):
        """Until the result folder has that file."""
        wait_until(lambda: (self.out / name).exists() or self.poll() is not None)
        assert (self.out / name).exists(), self.messages.read_text()

    def pause(self, seconds):
        self.send_signal(signal.SIGSTOP)
        time.sleep(seconds)
        self.send_signal(signal.SIGCONT)

    def size_of(self, name):
        return (self.out / name).stat().st_size if (self.out / name).exists() else 0

    def process_named(self, name):
        for pid in processes_with(self.mark):
            with contextlib.suppress(OSError):
                if pathlib.Path(f"/proc/{pid}/comm").read_text().strip() == name:
                    return pid
        raise AssertionError(f"the run has no {name}")

    def usage(self):
        """Of each of our own programs, summed over its processes."""
        totals = collections.defaultdict(lambda: Usage(0, 0))
        for pid in processes_with(self.mark):
            with contextlib.suppress(OSError, KeyError):
                lines = pathlib.Path(f"/proc/{pid}/status").read_text().splitlines()
                status = {key: value.strip() for key, _, value in (line.partition(":") for line in lines)}
                memory_kb, descriptors = int(status["RssAnon"].split()[0]), len(os.listdir(f"/proc/{pid}/fd"))
                if status["Name"].startswith("emud"):
                    before = totals[status["Name"]]
                    totals[status["Name"]] = Usage(before.memory_kb + memory_kb,
                                                   before.descriptors + descriptors)
        return totals

    def growth(self, interval_s):
        """Waits for the end. Gives each program's median usage in the last quarter less the second's."""
        samples = collections.defaultdict(list)
        while self.poll() is None:
            for name, usage in self.usage().items():
                samples[name].append(usage)
            time.sleep(interval_s)
        grown = {}
        for name, series in samples.items():
            quarter = len(series) // 4
            assert quarter >= 2, "the run was too short to watch"
            early, late = (Usage(*map(statistics.median_low, zip(*part)))
                           for part in (series[quarter:2 * quarter], series[-quarter:]))
            print(name, early, late, "peak", max(series))
            grown[name] = Usage(late.memory_kb - early.memory_kb, late.descriptors - early.descriptors)
        return grown

    def ended(self, status, timeout=30):
        """Checks the exit status, that no process is left, and that the files are whole and agree."""
        assert self.wait(timeout) == status, self.messages.read_text()
        if status < 0:
            wait_until(lambda: not processes_with(self.mark), 10)
        assert processes_with(self.mark) == []
        result = Result(self.out)
        # SIGKILL may cut a write short.
        if status != -signal.SIGKILL:
            assert_whole(self.out)
        errors = ElementTree.parse(self.junit).find("testsuite").get("errors")
        assert errors == ("0" if result.summary["complete"] else "1")
        return result


def assert_whole(folder):
    """Every table ends on a whole row, and every capture on a whole frame."""
    for path in folder.glob("*.csv"):
        with open(path, newline="") as file:
            assert len({len(row) for row in csv.reader(file)}) == 1, path
        assert path.read_bytes().endswith(b"\n"), path
    for path in folder.glob("pcap/*.pcap"):
        data, offset = path.read_bytes(), 24
        while offset + 16 <= len(data):
            offset += 16 + struct.unpack_from("I", data, offset + 8)[0]
        assert offset == len(data), path

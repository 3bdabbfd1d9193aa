"""What the rows of the benchmark share: running a program, flying a scenario, and judging a figure."""
import json
import os
import pathlib
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from typing import Any, NamedTuple

ROOT = pathlib.Path(__file__).resolve().parents[1]
EMUD = ROOT / "build" / "emud"
PROGRAMS = ROOT / "build" / "bench"

Json = dict[str, Any]
Watcher = Callable[[int], None]


class Broken(Exception):
    """A row could not be measured, or its two sides did not do the same work."""


class Figure(NamedTuple):
    title: str
    value: float
    unit: str
    mark: float
    aim: float | None
    evidence: str
    at_most: bool = False

    def reaches(self, level: float) -> bool:
        return self.value <= level if self.at_most else self.value >= level


class Run(NamedTuple):
    output: str
    wall_s: float
    cpu_s: float  # with its children's
    own_cpu_s: float  # without, and only to a hundredth of a second

    def number(self, name: str) -> float:
        """What the program printed as name=number."""
        found = re.search(rf"\b{name}=(\S+)", self.output)
        if not found:
            raise Broken(f"no {name} in: {self.output}")
        return float(found[1])


def process_status(pid: int) -> list[str]:
    """The fields of /proc/PID/stat, numbered from 1 as in proc(5)."""
    start, _, rest = pathlib.Path(f"/proc/{pid}/stat").read_text(errors="replace").rpartition(") ")
    return ["", *start.split(" (", 1), *rest.split()]


def run(*command: object, watch: Watcher | None = None) -> Run:
    """Runs a program to its end. `watch` gets its process id meanwhile."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output:
        start_s = time.monotonic()
        with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=output, stderr=output,
                              env={**os.environ, "LC_ALL": "C"}) as process:
            if watch:
                watch(process.pid)
            os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
            wall_s = time.monotonic() - start_s
            own_cpu_s = sum(map(int, process_status(process.pid)[14:16])) / os.sysconf("SC_CLK_TCK")
            _, status, usage = os.wait4(process.pid, 0)
        output.seek(0)
        if status:
            raise Broken(f"{' '.join(words)} failed:\n{output.read()}")
        return Run(output.read(), wall_s, usage.ru_utime + usage.ru_stime, own_cpu_s)


def peak_bytes(*command: object) -> float:
    """Through time(1), because a child of Python starts out as large as Python."""
    return 1024 * run("time", "-f", "peak=%M", *command).number("peak")


def save(folder: pathlib.Path, scenario: Json) -> pathlib.Path:
    path = folder / "scenario.yaml"
    path.write_text(json.dumps({"record": [], **scenario}))
    return path


def emud_command(folder: pathlib.Path, scenario: pathlib.Path, engine: str) -> list[object]:
    """Its results replace the last run's, in folder/out."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    return [EMUD, scenario, "--engine", engine, "--out", folder / "out", "--quiet"]


def fly(folder: pathlib.Path, scenario: pathlib.Path, engine: str, *settings: str,
        watch: Watcher | None = None) -> tuple[Run, Json]:
    """The run and its summary."""
    done = run(*emud_command(folder, scenario, engine), *(f"--set={each}" for each in settings), watch=watch)
    return done, json.loads((folder / "out" / "summary.json").read_text())


def settle() -> None:
    """Waits for a quiet moment: the kernel takes namespaces apart after their owner has gone."""
    def busy_ticks() -> int:
        user, nice, system, _, _, irq, softirq = pathlib.Path("/proc/stat").read_text().split()[1:8]
        return sum(map(int, (user, nice, system, irq, softirq)))

    for _ in range(10):
        before = busy_ticks()
        time.sleep(0.5)
        if busy_ticks() - before <= 2:
            return

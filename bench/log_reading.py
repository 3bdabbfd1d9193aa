"""Reading a flight log: against awk's time to sum three of its columns, and as the log grows."""
import math
import os
import pathlib
import subprocess
import sys
import tempfile
from typing import Callable, NamedTuple

ROWS = 1_000_000
REPEATS = 5
MOST_AGAINST_AWK = 2.0
MOST_GROWTH = 1.5  # of the cost per row, from a quarter of the rows to all; linear is 1 and quadratic 4


class Log(NamedTuple):
    name: str
    header: str
    row: Callable[[int], str]
    summed: str


class Cost(NamedTuple):
    seconds: float
    kilobytes: int


def gps(row: int) -> str:
    return (f"{46.3 + 0.01 * math.sin(row / 2000):.7f},{7.5 + 0.01 * math.cos(row / 3000):.7f},"
            f"{650 + 30 * math.sin(row / 500):.3f}")


def date(row: int) -> str:
    minutes, tenths = divmod(row, 600)
    hours, minute = divmod(minutes, 60)
    return f"2024-05-{10 + hours // 24}T{hours % 24:02}:{minute:02}:{tenths / 10:04.1f}Z"


LOGS = [
    Log("GPS", "timestamp,lat,lon,alt_msl", lambda row: f"{80_000_000 + 100_000 * row},{gps(row)}",
        "$2 + $3 + $4"),
    Log("dated GPS", "datetime,lat,lon,alt", lambda row: f"{date(row)},{gps(row)}", "$2 + $3 + $4"),
    Log("50 drones", "time_s,node,x_m,y_m,z_m",
        lambda row: f"{row // 50 / 10},{row % 50},{row % 997 / 4},{row % 1009 / 4},{30 + row % 90}",
        "$3 + $4 + $5"),
]


def run(*command: str) -> Cost:
    """Processor time, which other work on the machine disturbs less than it does wall time."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env={**os.environ, "LC_ALL": "C"}) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)


def write(log: Log, path: pathlib.Path, rows: int) -> str:
    with path.open("w") as file:
        print(log.header, file=file)
        file.writelines(log.row(row) + "\n" for row in range(rows))
    return str(path)


def measure(log: Log, folder: pathlib.Path) -> bool:
    whole, quarter = write(log, folder / "whole.csv", ROWS), write(log, folder / "quarter.csv", ROWS // 4)
    rounds = [(run("awk", "-F,", f"{{ sum += {log.summed} }} END {{ print sum }}", whole),
               run("build/emud", "trace", whole, "--at", "1"),
               run("build/emud", "trace", quarter, "--at", "1")) for _ in range(REPEATS)]
    awk, large, small = (min(costs[which] for costs in rounds) for which in range(3))
    against_awk = large.seconds / awk.seconds
    time_growth = large.seconds / small.seconds / 4
    memory_growth = large.kilobytes / small.kilobytes / 4
    passed = against_awk <= MOST_AGAINST_AWK and max(time_growth, memory_growth) <= MOST_GROWTH
    print(f"{'ok  ' if passed else 'FAIL'} {ROWS:,} rows, {log.name}: {large.seconds:.2f} s and "
          f"{large.kilobytes // 1024} MiB; {against_awk:.2f} of awk's time (at most {MOST_AGAINST_AWK}); "
          f"per row against a quarter of the log, time {time_growth:.2f} and memory {memory_growth:.2f} "
          f"(at most {MOST_GROWTH})", flush=True)
    return passed


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        results = [measure(log, pathlib.Path(folder)) for log in LOGS]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

"""Reading a flight log: against awk's time to sum three of its columns, and as the log grows."""
import math
import pathlib
from collections.abc import Callable, Iterator
from statistics import median
from typing import NamedTuple

from measure import EMUD, Figure, peak_bytes, run

ROWS = 1_000_000
REPEATS = 5
MOST_GROWTH = 1.5  # of the cost per row, from a quarter of the rows to all; linear is 1 and quadratic 4


class Log(NamedTuple):
    name: str
    header: str
    row: Callable[[int], str]
    summed: str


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


def write(log: Log, path: pathlib.Path, rows: int) -> str:
    with path.open("w") as file:
        print(log.header, file=file)
        file.writelines(log.row(row) + "\n" for row in range(rows))
    return str(path)


def beside_awk(folder: pathlib.Path) -> Iterator[Figure]:
    for log in LOGS:
        whole, quarter = write(log, folder / "whole.csv", ROWS), write(log, folder / "quarter.csv", ROWS // 4)
        awk = ["awk", "-F,", f"{{ sum += {log.summed} }} END {{ print sum }}", whole]
        large, small = ([str(EMUD), "trace", path, "--at", "1"] for path in (whole, quarter))
        rounds = [[run(*command).cpu_s for command in (awk, large, small)] for _ in range(REPEATS)]
        awk_s, large_s, small_s = (median(times[which] for times in rounds) for which in range(3))
        large_bytes = peak_bytes(*large)
        title = f"A million-row log, {log.name}"
        yield Figure(f"{title}: time against awk", large_s / awk_s, "x", 2, None,
                     f"emud {large_s:.2f} s and {large_bytes / 1e6:.0f} MB, awk {awk_s:.2f} s", at_most=True)
        time_growth, memory_growth = large_s / small_s / 4, large_bytes / peak_bytes(*small) / 4
        yield Figure(f"{title}: cost a row against a quarter of it", max(time_growth, memory_growth), "x",
                     MOST_GROWTH, None, f"time {time_growth:.2f}x, memory {memory_growth:.2f}x", at_most=True)

#!/usr/bin/env python3
"""Prints a random-waypoint flight over 1000 x 1000 m, at a height of 50 m, as an ns-2 trace.

emud, ns-2 and ns-3 all read the result, so the three can be compared on the same flights.
"""
import argparse
import math
import random
from collections.abc import Iterator

SIDE_M = 1000
HEIGHT_M = 50
# Longer than the rounding of the printed times and positions, so that a leg ends before the next begins.
TURN_S = 0.01


def trace_lines(nodes: int, seconds: float, speed_mps: float, seed: int) -> Iterator[str]:
    stream = random.Random(seed)

    def draw_point() -> tuple[float, float]:
        return stream.uniform(0, SIDE_M), stream.uniform(0, SIDE_M)

    for node in range(nodes):
        here, time_s = draw_point(), 0.0
        for axis, value in zip("XYZ", (*here, HEIGHT_M)):
            yield f"$node_({node}) set {axis}_ {value:.2f}"
        while time_s < seconds:
            there = draw_point()
            yield f'$ns_ at {time_s:.3f} "$node_({node}) setdest {there[0]:.2f} {there[1]:.2f} {speed_mps:g}"'
            time_s += math.dist(here, there) / speed_mps + TURN_S
            here = there


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nodes", type=int)
    parser.add_argument("seconds", type=float)
    parser.add_argument("speed", type=float, help="in m/s")
    parser.add_argument("seed", type=int)
    args = parser.parse_args()
    if not (args.nodes > 0 and 0 < args.seconds < math.inf and 0 < args.speed < math.inf):
        parser.error("nodes, seconds and speed must be above 0 and finite")
    for line in trace_lines(args.nodes, args.seconds, args.speed, args.seed):
        print(line)


if __name__ == "__main__":
    main()

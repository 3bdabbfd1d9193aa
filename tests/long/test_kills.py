"""Signals at random moments, from before a run loads to after it has ended."""
import collections
import random
import shutil
import signal
import time

from harness import Result, emud
from realtime import DISK, chain, wait_until
from watched import Watched, host_state, processes_with

NODES = chain(8, n0=["setsid -f sleep 600"], n1=["trap 'sleep 0.1; exit' TERM; sleep 600 & wait"])
SCENARIO = {"duration": "0.3s", "radio": {**DISK, "rate": "6Mbps", "mac": "csma"}, "routing": "aodv",
            "nodes": [*NODES, {"name": "daemon", "routing": "babeld"}],
            "flows": [{"from": "n0", "to": "n1", "rate": "200pps"},
                      {"from": "n2", "to": "n3", "rate": "50pps", "transport": "tcp"}]}


def kill_at(folder, seconds, number):
    """Says how far the run had come."""
    with Watched(folder, SCENARIO) as run:
        time.sleep(seconds)
        run.send_signal(number)
        status = run.wait(30)
    wait_until(lambda: not processes_with(run.mark), 10)
    assert status in (0, -number) or (status == 128 + number and number != signal.SIGKILL), folder
    if not (run.out / "summary.json").exists():
        assert status == -number
        return "loading"
    if status >= 0:
        run.ended(status)
    summary = Result(run.out).summary
    assert summary["problem"] is None
    assert summary["complete"] or status != 0
    assert not summary["complete"] or summary["flown_s"] == 0.3
    emud("report", run.out)
    return "complete" if summary["complete"] else "flying" if summary["flown_s"] else "no counts"


def test_200_kills(tmp_path):
    before, draw, reached = host_state(), random.Random(1), collections.Counter()
    with Watched(tmp_path / "whole", SCENARIO) as run:
        lasts_s = run.ended(0).summary["timing"]["wall_s"]
    for count in range(200):
        # Half of the moments lie in the short phases at the start.
        seconds = 1.2 * lasts_s * draw.random() ** 3
        number = draw.choice([signal.SIGINT, signal.SIGTERM, signal.SIGKILL, signal.SIGKILL])
        reached[kill_at(tmp_path / str(count), seconds, number)] += 1
        shutil.rmtree(tmp_path / str(count))
    print(reached)
    assert len(reached) == 4 and host_state() == before

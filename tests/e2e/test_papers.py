"""A short form of every paper's sweeps: one seed, and a few seconds of traffic."""
import csv

import pytest
import yaml

from harness import ROOT, emud

SWEEPS = sorted((ROOT / "scenarios/papers").glob("*/*.sweep.yaml"))


@pytest.mark.parametrize("path", SWEEPS, ids=lambda path: f"{path.parent.name}/{path.name.split('.')[0]}")
def test_a_short_form_runs(tmp_path, path):
    sweep = yaml.safe_load(path.read_text())
    emud("sweep", path, "--check", cwd=tmp_path)

    # All of the first key, which is what the figure compares, at the first value of each other key.
    short = ["--set", "duration=12s", "--set", "flows.*.start=8s"]
    for key, values in list(sweep["vary"].items())[1:]:
        first = yaml.safe_dump([next(iter(values))], default_flow_style=True).strip()[1:-1]
        short += ["--set", f"{key}={first}"]
    if sweep.get("engine") == "air":
        short += ["--set", "nodes.drone.count=12", "--jobs", "3"]
    emud("sweep", path, "--seeds", 1, "--out", tmp_path / "out", *short)

    with open(tmp_path / "out/runs.csv", newline="") as file:
        runs = list(csv.DictReader(file))
    assert len(runs) == len(next(iter(sweep["vary"].values())))
    assert all(run["status"] == "ok" and int(run["sent"]) > 0 for run in runs)
    assert list((tmp_path / "out/charts").glob("*.svg"))

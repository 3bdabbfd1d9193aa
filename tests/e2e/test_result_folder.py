"""The result folder under faults: it harms no other file, and what it holds stays readable."""
import json
import os
import resource
import signal
import subprocess
import time
import xml.etree.ElementTree as ElementTree

import pytest

from harness import EMUD, Result, emud, fly, tshark, write_scenario

PAIR = {
    "name": "../a pair",
    "duration": "1s",
    "nodes": [{"name": "a", "position": [0, 0, 10]}, {"name": "b", "position": [50, 0, 10]}],
    "flows": [{"from": "a", "to": "b", "rate": "20pps"}],
}
SUDO = os.environ | {"SUDO_UID": "4321", "SUDO_GID": "4322"}


def run(tmp_path, *args, scenario=PAIR, **options):
    return emud(write_scenario(tmp_path, scenario), "--engine", "sim", *args, **options)


def with_command(command):
    return PAIR | {"duration": "1.5s", "nodes": [PAIR["nodes"][0] | {"run": [command]}, PAIR["nodes"][1]]}


@pytest.fixture
def victim(tmp_path):
    """A file in a folder, both of which must stay as they are."""
    path = tmp_path / "victims" / "file"
    path.parent.mkdir()
    path.write_text("precious")
    yield path
    assert os.listdir(path.parent) == ["file"] and path.read_text() == "precious"
    assert path.stat().st_uid == path.parent.stat().st_uid == 0


def test_each_run_gets_a_folder_of_its_own(tmp_path):
    for _ in range(3):
        run(tmp_path, cwd=tmp_path)
    assert len(list(tmp_path.glob("runs/*a-pair-*/summary.json"))) == 3


def test_results_are_never_overwritten(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    run(tmp_path, "--out", out)
    before = (out / "summary.json").read_bytes()
    assert "never overwritten" in run(tmp_path, "--out", out, "--seed", 2, status=2).stderr
    assert (out / "summary.json").read_bytes() == before
    assert "Not a directory" in run(tmp_path, "--out", out / "summary.json", status=2).stderr


def test_links_in_the_given_paths_are_refused(tmp_path, victim):
    (tmp_path / "folder").symlink_to(victim.parent)
    (tmp_path / "file").symlink_to(victim)
    (tmp_path / "runs").symlink_to(victim.parent)
    os.lchown(tmp_path / "runs", 999, 999)
    for args, status in [(["--out", "folder"], 2), (["--out", "folder/"], 2), (["--out", "runs/new"], 2),
                         ([], 3), (["--out", "out", "--junit", "file"], 2)]:
        assert "symbolic link" in run(tmp_path, *args, cwd=tmp_path, status=status).stderr


def test_a_link_of_the_users_own_may_lead_to_the_folder(tmp_path):
    (tmp_path / "disk").mkdir()
    (tmp_path / "runs").symlink_to("disk")
    run(tmp_path, cwd=tmp_path)
    assert list(tmp_path.glob("disk/*/summary.json"))


@pytest.mark.parametrize("link, name", [("ln -sf", "positions.csv"), ("ln -f", "pcap/b.pcap"),
                                        ("ln -sf", "report.html"), ("ln -sf", "summary.json")])
def test_a_link_that_a_program_plants_breaks_the_run(tmp_path, victim, link, name):
    scenario = write_scenario(tmp_path, with_command(f"{link} {victim} ../../{name}"))
    done = emud(scenario, "--engine", "air", "--out", tmp_path / "out", status=3, env=SUDO)
    assert name in done.stderr


def test_under_sudo_everything_belongs_to_the_caller(tmp_path, victim):
    command = (f"mkdir deep; echo x >deep/file; ln -s {victim.parent} soft; ln {victim} hard; "
               f"ln -s {victim} ../../.summary.json.draft")
    emud(write_scenario(tmp_path, with_command(command)), "--engine", "air", "--junit", "ci/junit.xml",
         cwd=tmp_path, env=SUDO)
    made = [path for top in ["runs", "ci"] for path in [tmp_path / top, *(tmp_path / top).rglob("*")]]
    assert {"file", "soft", "junit.xml", "a.pcap", "report.html"} < {path.name for path in made}
    others = [path.name for path in made if (path.lstat().st_uid, path.lstat().st_gid) != (4321, 4322)]
    assert others == ["hard"]


def test_a_full_disk_breaks_the_run_and_leaves_whole_files(tmp_path):
    scenario = write_scenario(tmp_path, PAIR | {"duration": "1h"})
    (tmp_path / "disk").mkdir()
    script = ('mount -t tmpfs -o size=1m small disk || exit 99; "$@" --out disk/out; status=$?; '
              "cp -r disk/out .; exit $status")
    done = subprocess.run(["unshare", "--mount", "sh", "-c", script, "sh", EMUD, scenario, "--engine", "sim"],
                          cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.returncode == 3 and "No space left" in done.stderr
    result = Result(tmp_path / "out")
    assert not result.summary["complete"] and "No space left" in result.summary["problem"]
    assert result.metrics["sent"] > 0 and tshark(result.folder / "pcap" / "a.pcap")
    assert all(path.read_text().endswith("\n") for path in result.folder.glob("*.csv"))


def test_a_killed_run_leaves_readable_files(tmp_path):
    out, junit = tmp_path / "out", tmp_path / "junit.xml"
    scenario = write_scenario(tmp_path, PAIR | {"duration": "60s"})
    with subprocess.Popen([EMUD, scenario, "--engine", "air", "--out", out, "--junit", junit]) as process:
        deadline = time.monotonic() + 30
        capture = out / "pcap" / "b.pcap"
        while time.monotonic() < deadline and not (capture.exists() and capture.stat().st_size > 5000):
            time.sleep(0.05)
        process.send_signal(signal.SIGKILL)
    assert json.loads((out / "summary.json").read_text())["complete"] is False
    assert ElementTree.parse(junit).find("testsuite").get("errors") == "1"
    assert tshark(capture) and len(Result(out).rows("positions.csv")) >= 20
    emud("report", out)


def test_a_paused_host_gives_a_warning(tmp_path):
    out = tmp_path / "out"
    scenario = write_scenario(tmp_path, with_command("touch started") | {"duration": "2s"})
    with subprocess.Popen([EMUD, scenario, "--engine", "air", "--out", out, "--quiet"], text=True,
                          stderr=subprocess.PIPE, start_new_session=True) as process:
        while process.poll() is None and not (out / "nodes" / "a" / "started").exists():
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGSTOP)
        time.sleep(0.5)
        os.killpg(process.pid, signal.SIGCONT)
        assert "may have changed the result" in process.communicate(timeout=60)[1]
    summary = Result(out).summary
    assert summary["warnings"] and summary["timing"]["lag_max_ms"] > 300


def test_many_captures_need_few_descriptors(tmp_path):
    scenario = {"duration": "2s", "routing": "spa", "area": [5000, 5000], "record": ["pcap"],
                "nodes": [{"name": "n", "count": 1000, "mobility": {"model": "random-waypoint"}}]}
    result = fly(tmp_path, scenario, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (16, 16)))
    assert sum(path.stat().st_size > 24 for path in result.folder.glob("pcap/*.pcap")) == 1000

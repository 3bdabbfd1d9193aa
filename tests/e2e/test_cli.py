"""The command line, scenario files as people save them, and what is generated from the option tables."""
import csv
import gzip
import json
import math
import os
import re
import resource
import subprocess
import textwrap

import jsonschema
import pytest
import yaml

from harness import EMUD, ROOT, emud, fly, write_scenario

LINE = textwrap.dedent("""
    name: Zürich
    duration: 20s
    radio: {frequency: 2.4GHz, tx_power: 0dBm, sensitivity: -87dBm, rate: 6Mbps}
    nodes:
      - {name: gs, position: [0, 0, 10]}
      - {name: uav, mobility: {model: waypoints, points: [[0s, 0, 0, 110], [20s, 0, 0, 310]]}}
    flows: [{from: uav, to: gs}]
""")


def friis_db(distance_m):
    return 20 * math.log10(4 * math.pi * distance_m * 2.4e9 / 299792458)


def links(*args):
    return list(csv.DictReader(emud("links", *args).stdout.splitlines()))


def commands():
    return re.findall(r"^  emud ([a-z]+)", emud("--help").stdout, re.M)


def test_help_and_version():
    assert re.fullmatch(r"emud \d+\.\d+\.\d+\n", emud("--version").stdout)
    assert {"check", "links", "sweep", "protocols"} <= set(commands())
    for command in commands():
        assert emud(command, "--help").stdout.startswith(f"Usage: emud {command}")
    assert emud(status=2).stdout == ""


@pytest.mark.parametrize("args, message", [
    (["chekc", "s.yaml"], 'did you mean "check"'),
    (["s.yaml", "--egnine", "sim"], 'did you mean "engine"'),
    (["s.yaml", "--seed"], "--seed needs a value"),
    (["s.yaml", "--quiet=1"], "takes no value"),
    (["s.yaml", "--quiet", "-xy"], '"-x"'),
    (["check"], "give a scenario file"),
    (["check", "s.yaml", "s.yaml"], "unexpected argument"),
    (["check", "absent.yaml"], "absent.yaml"),
    (["check", "s.yaml", "--set", "radio.rnage=1"], '--set radio.rnage=1: unknown key "rnage"'),
    (["links", "s.yaml", "--at", "21s"], "after the end"),
    (["links", "s.yaml", "--radio", "control_radio"], "has no control_radio"),
    (["sweep", "s.yaml"], "this is a scenario"),
    (["protocols", "olrs"], 'did you mean "olsr"'),
])
def test_bad_usage_is_explained(tmp_path, args, message):
    write_scenario(tmp_path, LINE, "s.yaml")
    done = emud(*args, status=2, cwd=tmp_path)
    assert message in done.stderr and done.stdout == ""


def test_output_that_cannot_be_written_is_an_error():
    with open("/dev/full", "w") as full:
        assert subprocess.run([EMUD, "protocols"], stdout=full, stderr=subprocess.DEVNULL).returncode == 3


def test_links_and_check_agree_with_friis(tmp_path):
    path = write_scenario(tmp_path, LINE)
    rows = links(path, "--at", "5.05s")
    assert [(row["from"], row["to"]) for row in rows] == [("gs", "uav"), ("uav", "gs")]
    assert float(rows[0]["distance_m"]) == 150.5
    assert float(rows[0]["rssi_dbm"]) == pytest.approx(-friis_db(150.5), abs=0.001)

    report = emud("check", path).stdout
    range_m = float(re.search(r"range ([\d.]+) m", report)[1])
    assert friis_db(range_m) == pytest.approx(87, abs=0.01)
    leaves_s = (range_m - 100) / 10
    assert links(path, "--at", leaves_s - 0.02) and not links(path, "--at", leaves_s + 0.02)
    moments = re.findall(r"^ +([\d.]+) .* (\d) of 1$", report, re.M)
    assert moments == [(str(time), str(int(time < leaves_s))) for time in range(0, 21, 2)]
    assert not links(path, "--at", 2, "--set", "events=[{at: 1s, node: gs, do: down}]")


@pytest.mark.parametrize("setting, message", [
    ("flows.0.start=30s", "the flow at 30s never happens: the run ends at 20s"),
    ("flows.0.rate=10", "write 10pps for packets"),
    ("nodes=[{name: gs, routing: spa}, {name: x, routing: dsr}, {name: uav, routing: spa}]", "neither reach"),
])
def test_likely_mistakes_get_a_warning(tmp_path, setting, message):
    path = write_scenario(tmp_path, LINE)
    assert message in emud("check", path, "--set", setting).stderr
    assert emud("check", path).stderr == ""


def test_protocols_lists_options_with_defaults():
    listing = emud("protocols").stdout
    assert {"spa", "aodv", "babeld", "bird", "batmand"} <= set(re.findall(r"^(\S+)", listing, re.M))
    alone = emud("protocols", "spa").stdout
    assert alone in listing and re.search(r"hello_interval +1s", alone) and "aodv" not in alone


@pytest.mark.parametrize("save", [
    lambda text: text.encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    lambda text: text.encode("cp1252"),
    lambda text: gzip.compress(text.encode()),
    lambda text: text.replace("6Mbps", "6 Mbit/s").replace("0dBm", "1 mW").encode(),
    lambda text: ("x-base: &base {name: uav}\n" + text.replace("{name: uav,", "{<<: *base,")).encode(),
    lambda text: json.dumps(yaml.safe_load(text), indent="\t").encode(),
])
def test_however_it_is_saved_it_reads_the_same(tmp_path, save):
    saved = tmp_path / "saved.yaml"
    saved.write_bytes(save(LINE))
    assert emud("check", saved).stdout == emud("check", write_scenario(tmp_path, LINE)).stdout


def test_the_resolved_scenario_gives_the_same_run(tmp_path):
    home = tmp_path / "odd [name]: #1"
    home.mkdir()
    for number in 2, 10:
        (home / f"log{number}.ns").write_text(f"$node_({number}) set X_ 9\n$node_({number}) set Y_ 0\n")
    write_scenario(home, """
        duration: 5s
        area: [300, 300]
        routing: spa
        nodes: [{name: log, trace: "log*.ns"}, {name: d, count: 2, mobility: random-waypoint}]
        flows: [{from: random, to: random, pairs: 3, arrivals: poisson, rate: 5pps}]
    """, "first.yaml")
    first = fly(tmp_path, home.relative_to(tmp_path) / "first.yaml", "sim", "--seed", 9,
                "--set", "nodes.d.count=4", "--set", "routing.hello_interval=300ms", cwd=tmp_path)
    (home / "log3.ns").write_text("$node_(3) set X_ 0\n$node_(3) set Y_ 0\n")
    again = fly(tmp_path, first.folder / "scenario.yaml", cwd="/")
    assert (first.summary["name"], first.summary["seed"], first.summary["nodes"]) == ("first", 9, 6)
    assert {**again.summary, "timing": 0} == {**first.summary, "timing": 0}
    for name in "scenario.yaml", "positions.csv", "packets.csv":
        assert (again.folder / name).read_text() == (first.folder / name).read_text()
    assert yaml.safe_load((again.folder / "scenario.yaml").read_text())["directory"] == str(home)


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (512 << 20, 512 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))


BOMBS = {
    "aliases": lambda: "a0: &a0 [x]\n" + "".join(
        f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12)),
    "long aliases": lambda: f"a: &a {'x' * 10 ** 6}\nb: [{'*a, ' * 10 ** 4}]",
    "nesting": lambda: "[" * 10 ** 6,
    "keys": lambda: "".join(f"k{i}: 1\n" for i in range(10 ** 5)),
    "size": lambda: " " * (33 << 20),
    "nodes": lambda: "duration: 1s\nnodes: [{name: a, count: 60000}, {name: b, count: 60000}]",
    "flows": lambda: "duration: 1s\nnodes: [{name: a, count: 60000}]\nflows: [{from: a, to: a}]",
    "events": lambda: f"duration: 1s\nnodes: [{{name: a, count: 60000}}]\n"
                      f"events: [{'{at: 0, node: a, do: up}, ' * 10 ** 4}]",
    "ticks": lambda: "duration: 1e9s\nnodes: [a]",
}


@pytest.mark.parametrize("kind", BOMBS)
def test_limits_hold_under_a_cap_on_memory_and_time(tmp_path, kind):
    path = tmp_path / "bomb.yaml"
    path.write_bytes(gzip.compress(BOMBS[kind]().encode(), 1))
    assert re.search("limit|larger than|more than", emud("check", path, status=2, preexec_fn=capped).stderr)


def test_tens_of_thousands_of_entries_load_under_the_cap(tmp_path):
    count = 30000
    text = "duration: 1s\nnodes:\n"
    text += "".join(f"- {{name: n{i}, position: [{i % 200}km, {i // 200}km]}}\n" for i in range(count))
    text += "flows:\n" + "".join(f"- {{from: n{i}, to: n{i - 1}}}\n" for i in range(1, count))
    assert links(write_scenario(tmp_path, text)) == []
    assert "30000 nodes, 29999 flows" in emud("check", tmp_path / "scenario.yaml", "--set", "tick=2s",
                                              preexec_fn=capped).stdout


@pytest.fixture(scope="module")
def schemas():
    loaded = {kind: json.loads(emud("schema", *args).stdout)
              for kind, args in (("scenario", ()), ("sweep", ("--sweep",)))}
    for schema in loaded.values():
        jsonschema.Draft7Validator.check_schema(schema)
    return loaded


def test_the_schemas_accept_every_bundled_file(schemas):
    paths = [*ROOT.glob("scenarios/**/*.yaml"), *ROOT.glob("tests/fuzz/corpus/scenario/*.yaml")]
    assert paths
    for path in paths:
        document = yaml.safe_load(path.read_text())
        schema = schemas["sweep" if "scenario" in document else "scenario"]
        errors = jsonschema.Draft7Validator(schema).iter_errors(document)
        assert [error.message for error in errors] == [], path


@pytest.mark.parametrize("change, valid", [
    ({"routing": {"protocol": "spa", "hello_interval": "2s"}}, True),
    ({"routing": {"protocol": "aodv", "neighbour_lifetme": 1}}, False),
    ({"routing": "babel"}, False),
    ({"radio": {"propagation": {"model": "log-distance", "exponent": 2.7}, "range": None}}, True),
    ({"radio": {"propagation": {"model": "friis", "exponent": 2.7}}}, False),
    ({"radio": {"loss": 5}}, False),
    ({"duration": "forever", "x-anything": 1}, True),
    ({"duration": None}, False),
    ({"tick": "forever"}, False),
    ({"nodes": ["a", {"run": ["ls", {"command": "ls", "exit": 0}], "battery": [1, "2J"]}]}, True),
    ({"nodes": [{"position": [1, 2, 3, 4]}]}, False),
    ({"nodes": [{"mobility": "waypoints"}]}, False),
    ({"events": [{"at": 1, "node": "a"}]}, False),
    ({"record": ["pcaps"]}, False),
])
def test_the_schema_and_the_loader_agree(tmp_path, schemas, change, valid):
    scenario = {"duration": 5, "nodes": ["a"], **change}
    assert jsonschema.Draft7Validator(schemas["scenario"]).is_valid(scenario) == valid
    emud("links", write_scenario(tmp_path, scenario), status=0 if valid else 2)


def keys_in(schema, skipped=()):
    if isinstance(schema, list):
        return {key for item in schema for key in keys_in(item, skipped)}
    if not isinstance(schema, dict):
        return set()
    parts = [part for name, part in schema.items() if name not in skipped]
    return set(schema.get("properties", ())) | keys_in(parts, skipped)


def test_the_manuals_have_every_key_and_option(schemas):
    roff = emud("schema", "--man").stdout
    page = subprocess.run(["man", "--warnings", "-l", "-"], input=".TH KEYS 5\n.SH KEYS\n" + roff, text=True,
                          capture_output=True, env={**os.environ, "MANWIDTH": "200", "LC_ALL": "C.UTF-8"})
    assert page.stderr == ""
    listed = set(re.findall(r"^ {7}(\w+)", page.stdout, re.M))
    assert keys_in(list(schemas.values())) - listed <= {"model", "protocol"}

    for kind, name in ("scenario", "scenario.md"), ("sweep", "sweeps.md"):
        cells = re.findall(r"^\| (.*?) \|", (ROOT / "docs" / name).read_text(), re.M)
        assert keys_in(schemas[kind], ["definitions"]) <= set(re.findall(r"`(\w+)`", " ".join(cells)))
    manual = (ROOT / "docs" / "cli.md").read_text()
    for command in ["--help", "check", "links", "sweep", "schema"]:
        assert set(re.findall(r"--\w+", emud(command, "--help").stdout)) <= set(re.findall(r"--\w+", manual))

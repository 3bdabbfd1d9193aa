"""A result folder of format 1 still opens, and one written today has everything that it has."""
import json
import shutil

from harness import ROOT, emud, fly, tshark

OLD = ROOT / "tests" / "fixtures" / "format1" / "result"
# Their keys depend on what happened in the run.
COUNTS = {"drops", "lost", "control"}


def keys(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, prefix)}
    if not isinstance(value, dict):
        return {prefix}
    return {key for name, item in value.items()
            for key in keys(None if name in COUNTS else item, f"{prefix}.{name}")}


def columns(path):
    return path.read_text().partition("\n")[0].split(",")


def test_the_result_folder_opens(tmp_path):
    folder = shutil.copytree(OLD, tmp_path / "result")
    emud("report", folder)
    page = (folder / "report.html").read_text()
    data = json.loads(page.rpartition('json">')[2].removesuffix("</script>\n"))
    counts = {"positions": 9, "jammers": 9, "links": 9, "packets": 6}
    assert {part: len(data[part]["samples"]) for part in counts} == counts
    assert tshark(folder / "pcap" / "air.pcap", "-X", f"lua_script:{ROOT / 'build' / 'emud.lua'}", "-Y",
                  "emud.flow.sequence == 1 && !_ws.malformed")


def test_its_scenario_runs_and_no_key_or_column_is_gone(tmp_path):
    new = fly(tmp_path, OLD / "scenario.yaml")
    assert keys(json.loads((OLD / "summary.json").read_text())) <= keys(new.summary)
    for table in OLD.glob("*.csv"):
        assert columns(new.folder / table.name)[:len(columns(table))] == columns(table)

"""Flight files through `emud trace`: what they mean, what is refused, and conversion."""
import csv
import gzip
import io
import json
import math

import pytest

from harness import ROOT, SHARED, emud, needs_shared, write_scenario

SAMPLES = ROOT / "tests" / "fuzz" / "corpus" / "trace"
TRACES = SHARED / "traces"
# A thousandth of a degree at 45 degrees north, on WGS84.
NORTH, EAST = 111.1318, 78.8468


def rows(*args):
    table = csv.reader(io.StringIO(emud("trace", *args).stdout))
    assert next(table) == ["time_s", "node", "x_m", "y_m", "z_m"]
    return [(float(time), node, *map(float, position)) for time, node, *position in table]


def save(folder, text, name="flight"):
    """Lines are separated by a bar, to keep the examples short."""
    path = folder / name
    path.write_text(text.replace("|", "\n") + "\n")
    return path


def assert_rows(actual, expected):
    assert len(actual) == len(expected)
    for row, (time, *position) in zip(actual, expected):
        assert (row[0], *row[2:]) == pytest.approx((time, *position), abs=0.002)


def ns2(*moves, start="X_ 0|Y_ 0"):
    return "|".join([f"$node_(0) set {axis}" for axis in start.split("|")]
                    + [f'$ns_ at {time} "$node_(0) setdest {move}"' for time, move in moves])


def wpl(*items):
    """Each item is: frame, command, four parameters, latitude, longitude, altitude."""
    items = ["0 16 0 0 0 0 45 7 500", *items]
    return "QGC WPL 110|" + "|".join(f"{index} 0 {item} 1" for index, item in enumerate(items))


def gpx(*tracks):
    return "<gpx>" + "".join("<trk><trkseg>" + "".join(
        f'|<trkpt lat="{lat}" lon="7"><ele>{ele}</ele><time>2024-05-17T09:30:{second:02}Z</time></trkpt>'
        for second, lat, ele in track) + "</trkseg></trk>" for track in tracks) + "</gpx>"


# Each is the same flight: a thousandth of a degree north and 30.48 m up, in 10 s.
GPS_LOGS = {
    "px4 raw": "timestamp,lat,lon,alt,fix_type|1,0,0,0,0|80000000,450000000,70000000,500000,3"
               "|90000000,450010000,70000000,530480,3",
    "px4 half an hour after boot": "timestamp,latitude_deg,longitude_deg,altitude_msl_m"
                                   "|1800000000,45,7,500|1810000000,45.001,7,530.48",
    "mavlink": "time_boot_ms,lat,lon,alt,relative_alt|5000,450000000,70000000,500000,0"
               "|15000,450010000,70000000,530480,30480",
    "ardupilot": "timestamp,TimeUS,I,Status,Lat,Lng,Alt|1715938200.5,1000000,0,1,44,7,0"
                 "|1715938201.5,2000000,0,3,45,7,500|1715938201.6,2100000,1,3,45.1,7,9"
                 "|1715938211.5,12000000,0,3,45.001,7,530.48",
    "airdata": "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),"
               "altitude_above_seaLevel(feet),message|0,,0,0,0,0,|100,2024-05-17 09:30:00,45,7,0,1640,"
               '"Two|lines, and ""quotes"""|10100,2024-05-17 09:30:10,45.001,7,100,1740,Wind, 5" hail',
    "litchi": "latitude,longitude,altitude(feet),time(millisecond),isflying,home_latitude"
              "|45,7,0,500,0,45|45.001,7,100,10500,1,45",
    "dji record": "sep=,|CUSTOM.date [local],CUSTOM.updateTime [local],HOME.latitude,OSD.latitude,"
                  "OSD.longitude,OSD.height [ft]|5/7/2024,11:59:55.0 PM,1,45,7,0"
                  "|5/8/2024,12:00:05.0 AM,1,45.001,7,100",
    "seconds since 1970": "timestamp,lat,lon,alt|1715938200.1,45,7,500|1715938210.1,45.001,7,530.48",
    "milliseconds since 1970": "time,lat,lon,alt|1715938200100,45,7,500|1715938210100,45.001,7,530.48",
    "spreadsheet": "Flight 7;;;|;;;|Time;LAT;Long;Altitude|(ms);(deg);(deg);(ft)|0;45,000;7,0;1000"
                   "|10000;45,001;7,0;1100|;;;",
    "spreadsheet days": "Date\tLat\tLon\tAlt|45429.5\t45\t7\t500|45429.50011574\t45.001\t7\t530.48",
    "day first": "datetime,lat,lon,alt|01/02/2024 23:59:55,45,7,500|02/02/2024 00:00:05,45.001,7,530.48",
    "month first": "datetime,lat,lon,alt|02/01/2024 23:59:55,45,7,500|02/02/2024 00:00:05,45.001,7,530.48",
    "degrees and minutes": "t;lat;lon;alt|0;45°00'00\"N;7 E;500|10;45°00'03.6\"N;7°;530.48",
    "commented header": "# t lat lon alt|0 45 7 500|10  45.001  7  530.48",
    "row numbers": "id,time,lat,lon,alt|1,0,45,7,500|2,10,45.001,7,530.48",
    "repeats": "t,lat,lon,alt|0,45,7,500|0,45,7,501|5,,,|t,lat,lon,alt|10,45.001,7,530.48",
    "gpx": gpx([(0, 45, 500)], [], [(10, 45.001, 530.48)]),
}


@pytest.mark.parametrize("name", GPS_LOGS)
def test_gps_logs(tmp_path, name):
    assert_rows(rows(save(tmp_path, GPS_LOGS[name])), [(0, 0, 0, 0), (10, 0, NORTH, 30.48)])


UP, TO_NORTH, TO_EAST = "3 22 0 0 0 0 0 0 20", "3 16 0 0 0 0 45.001 7 0", "3 16 0 0 0 0 45 7.001 0"
LEG = NORTH / 5
FLIGHTS = {
    "ns-2 level move keeps its height": (ns2((0, "30 40 10"), start="X_ 0|Y_ 0|Z_ 9"), ["--at", "2"],
                                         [(2, 12, 16, 9)]),
    "ns-2 height": (ns2((0, "0 30 40 2"), start="X_ 0|Y_ 0|Z_ 0"), ["--at", "5"], [(5, 0, 6, 8)]),
    "ns-2 status": (ns2((0, "0 30 10 2"), (3, "40 30 5 1")), ["--at", "5"], [(5, 10, 30, 0)]),
    "ns-2 idle status": (ns2((0, "0 30 10 0.0")), ["--at", "1"], [(1, 0, 10, 0)]),
    "ns-2 marked": ("#2D|" + ns2((0, "0 30 10 1")), ["--at", "1"], [(1, 0, 10, 0)]),
    "ns-2 out of order, stopped": (ns2((6, "0 0 0"), (4, "-40 90 5"), (0, "-100 0 10")), ["--at", "9"],
                                   [(9, -40, 10, 0)]),
    "ns-2 start last": ('$ns_ at 0 "$node_(4) setdest 5 25 2"|$node_(4) set X_ 5|$node_(4) set Y_ 5',
                        ["--at", "5"], [(5, 5, 15, 0)]),
    "bonnmotion 2-D": ("0 0 0 1 2 3 4 5 6 7 8 9", ["--at", "4", "--altitude", "40m"], [(4, 5, 6, 40)]),
    "bonnmotion 3-D": ("#3D|0 0 0 1 2 3 4 5 6 7 8 9", ["--at", "2"], [(2, 3, 4, 5)]),
    "px4 local": ("timestamp,x,y,z,xy_valid,ref_lat|7000000,1,2,-3,1,nan|7500000,4,5,-6,1,nan", [],
                  [(0, 2, 1, 3), (0.5, 5, 4, 6)]),
    "own clock": ("time_s,x,y,z|10,1,2,3", [], [(10, 1, 2, 3)]),
    "named columns": ('1,7,45,500,"(0,1)",12.6,2024-05-17 09:30:00,4|2,7.001,45,510,,,2024-05-17 09:30:08,4',
                      ["--columns", "_,lon,lat,alt,_,_,time"], [(0, 0, 0, 0), (8, EAST, 0, 10)]),
    "renamed columns": ("Zeit (ms);Ost;Nord;Höhe (ft)|0;1;2;0|500;3;4;10", ["--columns", "time,x,y,z"],
                        [(0, 1, 2, 0), (0.5, 3, 4, 3.048)]),
    "paced": ("lat,lon|45,7|45.001,7", ["--speed", "5", "--altitude", "9"],
              [(0, 0, 0, 9), (LEG, 0, NORTH, 9)]),
    "shift, offset and loop": ("t,x,y,z|0,0,0,0|10,100,0,0",
                               ["--shift=-5s", "--offset", "0,1,2", "--loop", "--until", "17"],
                               [(0, 50, 1, 2), (5, 100, 1, 2), (15, 0, 1, 2), (17, 20, 1, 2)]),
    "mission": (wpl(UP, "2 178 1 10 0 0 0 0 0", "0 19 3 0 0 0 45.001 7 520", "2 20 0 0 0 0 0 0 0"), [],
                [(0, 0, 0, 0), (4, 0, 0, 20), (4 + LEG / 2, 0, NORTH, 20), (7 + LEG / 2, 0, NORTH, 20),
                 (7 + LEG, 0, 0, 20), (9 + LEG, 0, 0, 0)]),
    "landing": (wpl(UP, "2 178 3 2 0 0 0 0 0", "3 21 0 0 0 0 45.001 7 0"), [],
                [(0, 0, 0, 0), (4, 0, 0, 20), (4 + LEG, 0, NORTH, 20), (14 + LEG, 0, NORTH, 0)]),
    "counted jump": (wpl(UP, TO_NORTH, "3 16 0 0 0 0 45 7 0", "2 177 2 2 0 0 0 0 0"),
                     ["--at", f"{4 + 5 * LEG},{4 + 7 * LEG}"],
                     [(4 + 5 * LEG, 0, NORTH, 20), (4 + 7 * LEG, 0, 0, 20)]),
    "endless jump": (wpl(UP, TO_NORTH, "3 16 0 0 0 0 45 7 0", "2 177 2 -1 0 0 0 0 0"),
                     ["--at", 4 + 21.5 * LEG], [(4 + 21.5 * LEG, 0, NORTH / 2, 20)]),
    "clockwise quarter turn": (wpl(UP, "3 18 0.25 0 30 0 45.001 7 0"), ["--at", "99"],
                               [(99, -30, NORTH, 20)]),
}


@pytest.mark.parametrize("name", FLIGHTS)
def test_flights(tmp_path, name):
    text, options, expected = FLIGHTS[name]
    assert_rows(rows(save(tmp_path, text), *options), expected)


REFUSALS = {
    "no clock": ("lat,lon,alt|45,7,1", ":1: no time column"),
    "no altitude": ("t,lat,lon|0,45,7", ":1: no altitude column"),
    "no header": ("0,45,7,500|1,45,7,501", "--columns"),
    "rows like nodes": ("0 1 2|1 1 3|2 1 4", ":1: ambiguous"),
    "backwards": ("t,x,y,z|5,0,0,0|4,0,0,0", ":3: time runs backwards"),
    "frozen": ("t,x,y,z|5,0,0,0|5,1,0,0", ":3: the clock stands still"),
    "continents": ("time_s,lat,lon,alt|0,45,7,0|99999,40,-74,0", ":3: the position jumps"),
    "leap": ("t,lat,lon,alt|0,45,7,0|1,45.5,7,0", ":3: the position jumps 56 km"),
    "swapped": ("t,lat,lon,alt|0,121,14,0", ":2: latitude 121"),
    "unit": ("timestamp,x,y,z|0,0,0,0|100,1,0,0", ":1: ambiguous"),
    "typo": ("t,x,y,z|0,0,0,0|1,1O,0,0", ':3: "1O" in column 2'),
    "slipped cells": ("t,x,y,z|0,1,5,2,5,3", ":2: 6 cells"),
    "thousands": ("t;x;y;z|0;1.200;2,5;0", ":2: ambiguous"),
    "twin": ("t,x,y,z,x|0,1,2,3,4", ":1: ambiguous"),
    "day or month": ("time,x,y,z|01/02/2024 10:00,0,0,0|05/03/2024 10:00,0,0,0", ":3: ambiguous"),
    "ns-2 dialect": (ns2((0, "0 30 10 1")), ":3: ambiguous setdest"),
    "ns-2 number": (ns2((0, "0 $y 10")), ":3: expected a number"),
    "bonnmotion unmarked": ("0 1 2 3 9 1 2 3", '"#3D"'),
    "gpx cut": (gpx([(0, 45, 1)])[:-9], "cut short"),
    "gpx backwards": (gpx([(9, 45, 1), (8, 45, 1)]), ":3: time runs backwards"),
    "kml": ("<kml/>", "<kml>"),
    "lost jump": (wpl(UP, "2 177 9 1 0 0 0 0 0"), ":4: item 2: jumps to 9"),
    "too many jumps": (wpl(TO_NORTH, TO_EAST, "2 177 1 1e9 0 0 0 0 0"), "repeat too often"),
    "unknown command": (wpl("3 25 0 0 0 0 45 7 9"), ":3: item 1: the navigation command 25"),
    "structure scan": ('{"mission": {"items": [{"complexItemType": "StructureScan"}]}}', "no waypoints"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusals(tmp_path, name):
    text, message = REFUSALS[name]
    done = emud("trace", save(tmp_path, text), status=2)
    assert "flight:" in done.stderr and message in done.stderr and not done.stdout


def test_oversized_files_are_refused_at_once(tmp_path):
    (tmp_path / "bomb").write_bytes(gzip.compress(b"0,0,0,0\n" * 131072) * 4096)
    with open(tmp_path / "sparse", "w") as file:
        file.truncate(2 ** 31)
    assert "100 times" in emud("trace", tmp_path / "bomb", status=2).stderr
    assert "too large" in emud("trace", tmp_path / "sparse", status=2).stderr
    assert "not a text file" in emud("trace", "/dev/zero", status=2).stderr


def test_skipped_rows_are_counted(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("t,lat,lon,alt,volts\n0,0,0,0,9\n1,0,0,0,9\n2,45,7,500,9\n3,45,7,50")
    done = emud("trace", path)
    assert "log.csv:2: skipped 2 " in done.stderr and "log.csv:5: skipped 1 row that is cut" in done.stderr
    assert len(done.stdout.splitlines()) == 2


def test_ids_tell_drones_apart_and_stay_text(tmp_path):
    assert [row[:2] for row in rows(save(tmp_path, "t,id,x,y|7,10,0,0|5,9,0,0|8,9,0,0"))] == [
        (0, "9"), (3, "9"), (2, "10")]
    assert rows(save(tmp_path, "t,drone,x,y|0,=A1,0,0"))[0][1] == "'=A1"
    overlapping = gpx([(0, 45, 1), (9, 45, 1)], [(4, 45, 1)])
    assert [row[1] for row in rows(save(tmp_path, overlapping))] == ["0", "0", "1"]


def test_logs_of_a_group_share_an_origin_and_keep_their_offsets(tmp_path):
    save(tmp_path, "timestamp,utc_usec,lat,lon,alt|9000000,1715938207000000,45,7,500", "a.csv")
    save(tmp_path, "datetime,lat,lon,alt|2024-05-17T11:30:00+02:00,45.001,7,510", "b.csv")
    save(tmp_path, "TimeUS,GWk,GMS,Lat,Lng,Alt|1,2314,466220000,45,7.001,520", "c.csv")
    scenario = {"duration": 9, "nodes": [{"name": "uav", "trace": "*.csv"}]}
    flown = rows(write_scenario(tmp_path, scenario, "no-extension"))
    assert [row[1] for row in flown] == ["uav0", "uav1", "uav2"]
    assert_rows(flown, [(7, 0, 0, 0), (0, 0, NORTH, 10), (2, EAST, 0, 20)])


@pytest.mark.parametrize("sample", sorted(path.name for path in SAMPLES.iterdir()))
def test_a_file_saved_on_windows_and_zipped_reads_the_same(tmp_path, sample):
    text = (SAMPLES / sample).read_text(encoding="utf-8").replace("\n", "\r\n")
    (tmp_path / "copy").write_bytes(gzip.compress(text.encode("utf-16")))
    assert rows(tmp_path / "copy") == rows(SAMPLES / sample)


def assert_round_trip(folder, source, form, times):
    converted = folder / "converted"
    converted.write_text(emud("trace", source, "--to", form).stdout)
    at = ",".join(map(str, times))
    before, after = rows(source, "--at", at), rows(converted, "--at", at)
    assert len(before) == len(after) > 0
    assert max(math.dist(a[2:], b[2:]) for a, b in zip(before, after)) < 0.001


@pytest.mark.parametrize("form", ["csv", "ns2", "bonnmotion"])
def test_conversion_changes_no_position(tmp_path, form):
    models = ["random-waypoint", "gauss-markov", "smooth-turn", "survey", "orbit", "group", "uniform"]
    models += [{"model": "formation", "leader": "a0"}, {"model": "ferry", "spread": True},
               {"model": "waypoints", "points": [[5, 0, 0, 9], [9, 4, 0], [9, -70, 0], [10, -70, 0, 11]]}]
    nodes = [{"name": name, "count": 2, "mobility": model} for name, model in zip("abcdefghij", models)]
    scenario = write_scenario(tmp_path, {"duration": 200, "nodes": nodes})
    for source in [scenario, *SAMPLES.iterdir()]:
        assert_round_trip(tmp_path, source, form, [0, 0.15, 4.4, 8.999, 9, 9.5, 31.7, 123.456, 200])


def test_a_scenario_without_end_needs_one(tmp_path):
    path = write_scenario(tmp_path, {"duration": "forever", "nodes": [{"name": "a", "mobility": "orbit"}]})
    assert "--until" in emud("trace", path, status=2).stderr
    assert rows(path, "--until", "1min")[-1][0] == 60


def published():
    entries = json.loads((TRACES / "expected.json").read_text()) if TRACES.is_dir() else []
    return [pytest.param(entry, id=entry["file"]) for entry in entries]


@needs_shared
@pytest.mark.parametrize("entry", published())
def test_published_files(tmp_path, entry):
    path = TRACES / entry["file"]
    if "samples" in entry:
        times = [sample["t"] for sample in entry["samples"]]
        found = {row[:2]: row[2:] for row in rows(path, "--at", ",".join(map(str, times)))}
        assert len(found) == entry["nodes"] * len(times)
        for sample in entry["samples"]:
            position = found[sample["t"], str(sample["node"])]
            assert math.dist(position, [sample[axis] for axis in "xyz"]) < 0.001
    elif entry["duration_s"]:
        flown = rows(path)
        heights, times = [row[4] for row in flown], [entry["duration_s"] * share / 7 for share in range(8)]
        assert (len(flown), flown[-1][0]) == pytest.approx((entry["points"], entry["duration_s"]), abs=0.001)
        farthest_m = max(math.hypot(*row[2:4]) for row in flown)
        assert farthest_m == pytest.approx(entry["first_to_farthest_m"], abs=0.01)
        assert max(heights) - min(heights) == pytest.approx(entry["alt_span_m"], abs=0.001)
    else:
        assert "time runs backwards" in emud("trace", path, status=2).stderr
        return
    for form in ["ns2", "bonnmotion"]:
        assert_round_trip(tmp_path, path, form, times)


@needs_shared
@pytest.mark.parametrize("name, highest_m, lands", [
    ("mavsdk-sample.plan", 50, True), ("mavsdk-survey.plan", 50, False), ("aerpaw-orbit.plan", 50, True),
    ("mavsdk-sample.waypoints", 15, True), ("dronekit.waypoints", 0, False),
    ("ardupilot-copter.waypoints", 40, True)])
def test_published_missions(name, highest_m, lands):
    flown = rows(TRACES / "mission" / name)
    assert max(row[4] for row in flown) == highest_m
    assert max(math.hypot(*row[2:4]) for row in flown) < 400
    assert (flown[-1][2:] == (0, 0, 0)) == lands

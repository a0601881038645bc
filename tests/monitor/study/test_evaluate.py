import csv
import json

import msgspec
import pytest

from monitor.cli.main import main
from monitor.engine import Setup
from monitor.events import Kss
from monitor.fusion.fatigue.profiles import ADAPTIVE
from monitor.storage.capture import Header, encode_frame, encode_header
from monitor.storage.journal import Journal, TripEntry
from monitor.storage.minutes import Minute
from monitor.storage.recordings import recording_path
from monitor.study.fatigue.outcomes import Rules, Spell, outcome_of
from monitor.study.fatigue.rated import RatedDrive, Stretch, with_ratings
from monitor.study.fatigue.ratings import read_drives
from monitor.study.fatigue.results import summarise
from monitor.study.report.files import read_summary
from replay.player import merge
from replay.recording import ReadOptions
from replay.simulator import Leg, Scenario, simulate, write_tables
from tests.monitor.dashboard.messages import alert
from tests.monitor.study.test_fatigue_training import ratings

NASTY = "=<img src=x> $\\frac$"
RULES = Rules(ADAPTIVE)
TIRING = Scenario(
    (Leg("motorway", 12), Leg("motorway", 3, fatigue=1), Leg("motorway", 9, fatigue=1))
)


def made_up(kss, alerts=(), driver="ana", parked=(), **indicators):
    """A rating each five minutes, and a course by the minute."""
    rated = [
        Kss(t=300.0 * i, kss=k, driver=driver, indicators=indicators) for i, k in enumerate(kss, 1)
    ]
    course = [Stretch(60.0 * i, 60, i not in parked, 0.1) for i in range(1, 5 * len(kss) + 1)]
    return RatedDrive("drive", True, rated, course, list(alerts))


def evaluate(out, *arguments):
    assert main(["evaluate", *map(str, arguments), "--out", str(out)]) == 0
    return json.loads((out / "summary.json").read_text(), parse_constant=pytest.fail)


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_hits_misses_and_false_alerts_by_their_definitions():
    alerts = [
        alert(100, "mild", "mild"),
        alert(400, "false"),
        alert(500, "its repeat"),
        alert(550, "its repeat", state="cleared"),
        alert(1600, "right"),
        alert(1900, "lingering"),
        alert(2000, "lingering", state="cleared"),
    ]
    found = outcome_of(made_up([3, 4, 6, 7, 8, 8, 3, 3, 9], alerts, parked=[1, 2]), RULES)
    assert [each.warned for each in found.ratings] == [0, 1, 0, 0, 0, 1, 1, 0, 0]
    assert found.spells == [Spell(1200, 1800, 400), Spell(2700, 2700, None)]
    assert [each.id for each in found.false_alerts] == ["false", "its repeat"]
    assert found.awake_h == pytest.approx(13 / 60)

    summary = summarise([found], RULES)
    assert (summary.sensitivity, summary.specificity, summary.spells_warned) == (0.25, 0.5, 0.5)
    assert summary.time_to_warn_s == 400
    assert summary.false_alerts_per_h == pytest.approx(2 / (13 / 60), rel=1e-3)
    assert set(summary.intervals.values()) == {None}


def test_a_rating_in_a_break_is_no_miss():
    summary = summarise([outcome_of(made_up([9], driving_h=None), RULES)], RULES)
    assert (summary.ratings, summary.sensitivity, summary.spells_warned) == (1, None, None)


def test_overall_sensitivity_counts_ratings_and_the_mean_counts_people():
    drives = [
        made_up([8] * 9, [alert(0, "1")]),
        made_up([8], driver="bo"),
        made_up([2], driver="cy"),
    ]
    summary = summarise([outcome_of(drive, RULES) for drive in drives], RULES)
    assert (summary.sensitivity, summary.mean_sensitivity) == (0.9, 0.5)
    assert [person.sensitivity for person in summary.people] == [1, 0, None]


def test_the_model_is_compared_with_the_clock_only_where_both_have_a_score():
    drives = [
        made_up([3], weaving_change=0.0, expected_kss=6.0),
        made_up([8], weaving_change=1.0, expected_kss=5.0),
        made_up([8], expected_kss=7.0, likely_kss=7.0),
    ]
    judges = summarise([outcome_of(drive, RULES) for drive in drives], RULES).judges
    assert (judges["model"].sleepy, judges["model"].auc.value) == (1, 1)
    assert (judges["clock"].auc.value, judges["clock"].model_gain.value) == (0.5, 1)
    assert judges["heart"].auc.value is None


@pytest.fixture(scope="module")
def drives(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drives")
    for seed, driver in enumerate(["ana", NASTY], 1):
        write_tables(simulate(TIRING, seed, heart="rr"), folder / f"d{seed}")
        lines = [f"{t},{kss},{driver}" for t, kss in [(500, 3), (700, 3), (1200, 8), (1400, 9)]]
        table = "\n".join(["time_s,kss,driver,clock", f"10,2,{driver},2026-03-02T15:00", *lines])
        (folder / f"d{seed}" / "ratings.csv").write_text(table)
    return folder


def test_a_folder_of_drives_to_a_report(drives, tmp_path):
    summary = evaluate(tmp_path, drives, drives / "d1" / "ratings.csv")
    assert (summary["drives"], summary["ratings"]) == (2, 10)
    assert (summary["auc"], summary["sensitivity"], summary["false_alerts_per_h"]) == (1, 1, 0)
    assert summary["intervals"]["sensitivity"][0] < 0.2
    assert all(judge["auc"]["value"] is not None for judge in summary["judges"].values())
    assert read_summary(tmp_path / "summary.json").people[1].driver == NASTY
    assert rows(tmp_path / "people.csv")[1]["driver"] == f"'{NASTY}"
    page = (tmp_path / "report.html").read_text()
    assert (page.count("<img"), page.count("<figure>")) == (3, 3)
    assert "The clock alone" in page


def test_the_ratings_do_not_reach_the_model_that_they_test(drives, tmp_path):
    def indicators(kss):
        lines = (f"{drives / 'd1' / 'rr.csv'},{t},{kss},2026-03-02T15:00" for t in (300, 600, 900))
        (tmp_path / "t.csv").write_text("\n".join(["recording,time_s,kss,clock", *lines]))
        [drive] = read_drives([tmp_path / "t.csv"], Setup.load(), ReadOptions())
        return [rating.indicators for rating in drive.ratings], drive.course

    assert indicators(1) == indicators(9)


def test_nor_do_those_that_had_moved_it_when_they_were_logged(tmp_path):
    def moved(rating):
        known = {"heart_rate_change": 0.0, "expected_kss": 4.0, "likely_kss": float(rating.kss)}
        return msgspec.structs.replace(rating, indicators=known)

    (tmp_path / "log").write_bytes(
        msgspec.json.Encoder().encode_lines(map(moved, ratings(2, each=9)))
    )
    summary = evaluate(tmp_path / "out", tmp_path / "log")
    assert (summary["auc"], summary["false_alerts_per_h"]) == (0.5, None)
    assert any("only the ratings were logged" in note for note in summary["notes"])


def test_a_state_folder_is_played_again_if_it_kept_the_recording(tmp_path):
    stamps = {"vehicle": "van-7", "trip": "trip-1"}
    rated = [
        Kss(t=t, kss=3, driver="default", indicators={}, seq=int(t), **stamps)
        for t in (60.0, 120.0)
    ]
    minutes = [Minute(t, "default", 70, None, 30, None, None, 0.6, 2) for t in (60.0, 120.0)]
    journal = Journal(tmp_path)
    journal.write(
        TripEntry("trip-1", "van-7", "default", ""), [*rated, alert(90, "1")], minutes, False
    )
    journal.close()

    def found():
        [drive] = read_drives([tmp_path], Setup.load(), ReadOptions())
        outcome = outcome_of(drive, RULES)
        return drive.driver, drive.replayed, len(outcome.false_alerts), round(outcome.awake_h * 60)

    assert found() == ("van-7", False, 1, 2)
    batches = merge([simulate(TIRING, 1, duration_s=130, heart="rr").recording()])
    header = Header(trip="trip-1", vehicle="van-7", started="", setup=Setup.load())
    path = recording_path(tmp_path, "trip-1")
    path.parent.mkdir()
    path.write_bytes(
        encode_header(header) + encode_frame(list(with_ratings(batches, [(60, 3), (120, 3)])))
    )
    assert found() == ("van-7", True, 0, 2)


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        (None, "holds no ratings.csv"),
        ("time_s,kss\n10,3\n", "holds no recording"),
        ("time_s,kss,clock\n10,3,22:00\n", "line 2: clock is '22:00'; write it like 2026"),
        ("time_s,kss,sleep\n10,3,late\n", "line 2: sleep is 'late'"),
        ("time_s,kss,awake_since\n1,3,07:00\n2,3,08:00\n", "line 3: awake_since differs"),
    ],
)
def test_bad_input_is_one_clear_error(tmp_path, capsys, table, complaint):
    if table:
        (tmp_path / "ratings.csv").write_text(table)
    assert main(["evaluate", str(tmp_path), "--out", str(tmp_path / "out")]) == 2
    assert complaint in capsys.readouterr().err

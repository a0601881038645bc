import base64
import csv
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from drivers.elapsed import h_mm_ss
from drivers.errors import InputError
from monitor.cli.main import main
from monitor.study.report.files import read_summary
from monitor.study.report.wording import duration, fixed, percent
from tests.browser import chromium
from tests.monitor.study.drives import SECTIONS, write_beats, write_body, write_table

FIXTURE = Path(__file__).with_name("summary-v1.json")
NASTY = "=<img src=x onerror=alert(1)> $\\frac$ & 'q'"


def analyze(*arguments):
    return main(["analyze", *map(str, arguments)])


def chapters(folder):
    return re.findall("<h2>(.*)</h2>", (folder / "report.html").read_text())


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A simulated drive with everything in it, under names that must stay text."""
    work = tmp_path_factory.mktemp("full")
    assert main(["simulate", "tiring", "--rr", "--out", str(work / NASTY)]) == 0
    sections = f"rest,0,600,low\n{NASTY},600,2000,high\nroad,2000,3600,medium\n"
    (work / "s.csv").write_text("section,start_s,end_s,stress\n" + sections)
    (work / "e.csv").write_text("time_s\n500\n700\n2500\n9999\n")
    tables = ["--sections", work / "s.csv", "--stressors", work / "e.csv"]
    assert analyze(work / NASTY, *tables, "--out", work / "out") == 0
    return work / "out"


def test_a_full_drive_has_every_chapter_in_order(full):
    assert chapters(full) == [
        "Summary",
        "Timeline",
        "Data quality",
        "Stress",
        "Correlation with stressors",
        "Rest against driving",
        "Scaling of the heartbeat (DDFA)",
        "Stationary segments",
        "Ranking of HRV features",
        "Safe driving intensity",
        "Heart against driving behaviour",
    ]


def test_the_summary_and_the_tables_tell_the_same(full):
    json.loads((full / "summary.json").read_text(), parse_constant=pytest.fail)
    summary = read_summary(full / "summary.json")
    seconds = rows(full / "seconds.csv")
    assert len(seconds) == int(summary.duration_s)
    moderate = sum(row["fatigue_level"] == "moderate" for row in seconds)
    assert moderate == summary.fatigue.level_s["moderate"] > 0
    assert len(rows(full / "beats.csv")) == summary.quality.beats
    raised = [row["id"] for row in rows(full / "alerts.csv") if row["state"] == "raised"]
    assert raised == [alert.id for alert in summary.alerts] != []
    assert any("stressors, 1 come after" in note for note in summary.notes)


def test_names_stay_text_in_tables_and_figures(full):
    assert rows(full / "by_section.csv")[1]["section"] == f"'{NASTY}"
    figures = re.findall('base64,([^"]+)', (full / "report.html").read_text())
    texts = [
        text for f in figures for text in ElementTree.fromstring(base64.b64decode(f)).itertext()
    ]
    assert any(text.startswith(NASTY[:35]) for text in texts)


def test_the_page_stands_alone_fits_a_phone_and_prints(full, tmp_path):
    alone = Path(shutil.copy(full / "report.html", tmp_path))
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 390, "height": 800})
        requests, problems = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: problems.append(message.text))
        page.goto(alone.as_uri())
        assert page.inner_text("h1") == NASTY
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == 9
        assert all(widths)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
        assert not problems
        page.set_viewport_size({"width": 680, "height": 1000})  # A4 less its margins
        page.emulate_media(media="print")
        assert page.evaluate("document.documentElement.scrollWidth") <= 680


def car_only(path):
    times = np.arange(0, 120, 0.5)
    return write_table(path, {"time_s": times, "speed_mps": 20 + np.sin(times / 9)})


def flat_ecg(path):
    return write_table(path, {"time_s": np.arange(7500) / 250, "ecg_mv": np.zeros(7500)})


def rr_list(text):
    return lambda path: path.write_text(text) and path


@pytest.mark.parametrize(
    ("write", "expected"),
    [
        (car_only, ["Timeline", "Data quality"]),
        (flat_ecg, ["Data quality"]),
        (rr_list("300\n310\n"), ["Data quality"]),
        (rr_list("800\n" * 500), ["Timeline", "Data quality"]),
        (
            lambda path: write_beats(path, seconds=120),
            ["Timeline", "Data quality", "Scaling of the heartbeat (DDFA)"],
        ),
        (write_body, ["Timeline", "Data quality", "Stress", "The heart by section"]),
    ],
    ids=["car", "flat", "two-beats", "paced", "two-minutes", "no-beats"],
)
@pytest.mark.filterwarnings("error")
def test_any_input_gets_what_it_can_support(tmp_path, write, expected):
    (tmp_path / "s.csv").write_text(SECTIONS)
    sections = ["--sections", tmp_path / "s.csv"] * (write is write_body)
    assert analyze(write(tmp_path / "a.csv"), *sections, "--out", tmp_path / "out") == 0
    found = [name for name in chapters(tmp_path / "out") if name != "Timeline" or name in expected]
    assert found == ["Summary", *expected, "Not in this report"]
    text = re.sub("<[^>]*>", " ", (tmp_path / "out/report.html").read_text().split("</style>")[1])
    assert not re.search(r"\b(nan|None|inf)\b", text)


def test_a_second_report_replaces_the_first_and_nothing_else(tmp_path, capsys):
    out = tmp_path / "out"
    assert analyze(write_beats(tmp_path / "a.csv", seconds=30), "--out", out) == 0
    (out / "mine.csv").write_text("keep")
    assert analyze(car_only(tmp_path / "b.csv"), "--out", out) == 0
    names = {path.name for path in out.iterdir()}
    assert names == {"report.html", "summary.json", "seconds.csv", "mine.csv"}

    own = write_beats(out / "beats.csv", seconds=30)
    before = own.read_bytes()
    assert analyze(own, "--out", out) == analyze(tmp_path / "a.csv", "--out", out) == 2
    assert "beats.csv would be overwritten" in capsys.readouterr().err
    assert own.read_bytes() == before


def test_bad_input_gets_one_message_and_no_report(tmp_path, capsys):
    assert analyze(tmp_path / "missing.csv", "--out", tmp_path / "out") == 2
    assert analyze(tmp_path, "--out", tmp_path / "out") == 2
    assert not (tmp_path / "out").exists()
    assert analyze(car_only(tmp_path / "a.csv"), "--out", tmp_path / "a.csv") == 2
    missing, empty, not_a_folder = capsys.readouterr().err.splitlines()
    assert "no such file" in missing
    assert "holds no recording" in empty
    assert "Give --out a folder" in not_a_folder


def test_a_version_1_summary_opens_and_a_newer_one_is_refused(tmp_path):
    assert read_summary(FIXTURE).drives[0].quality.beats > 0
    (tmp_path / "s.json").write_text(json.dumps({"version": 2}))
    with pytest.raises(InputError, match="newer wakeful"):
        read_summary(tmp_path / "s.json")


def test_numbers_read_well():
    assert [percent(x) for x in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]
    assert [duration(x) for x in (59, 3599, 3720)] == ["59 s", "1 h", "1 h 2 min"]
    assert (h_mm_ss(3599.6), fixed(-0.001, 2), fixed(None)) == ("1:00:00", "0.00", "–")


def test_a_report_names_the_witnesses_and_judges_no_irregular_heart(tmp_path):
    rr_ms = np.random.default_rng(1).uniform(450, 1100, 800).round()
    table = write_table(tmp_path / "af.csv", {"time_s": rr_ms.cumsum() / 1000, "rr_ms": rr_ms})
    assert analyze(table, "--clock", "2026-03-02T15:00", "--out", tmp_path / "out") == 0
    summary = read_summary(tmp_path / "out" / "summary.json")
    assert summary.fatigue.peak_expected_kss == pytest.approx(3.2, abs=0.05)
    assert summary.fatigue.witness_s == {"sleep": int(summary.duration_s), "driving": 0, "heart": 0}
    assert summary.quality.rhythm_s["irregular"] > 500
    assert (summary.segments, summary.quality.good_share < 0.1) == ([], True)
    assert "rhythm looked irregular" in (tmp_path / "out" / "report.html").read_text()


def test_the_clocks_advice_is_not_reported_as_a_fatigue_alert(tmp_path, capsys):
    (tmp_path / "rr.txt").write_text("800\n830\n790\n850\n" * 50)
    assert (
        analyze(tmp_path / "rr.txt", "--clock", "2026-03-03T02:00", "--out", tmp_path / "out") == 0
    )
    assert "raised 1 break reminder, at 0:01:00." in capsys.readouterr().out

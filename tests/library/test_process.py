import json
import runpy

import msgspec
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import wakeful
from replay.simulator import write_tables
from tests.support import ROOT

RR = np.random.default_rng(0).normal(800, 25, 500).round()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("short <drive>")
    write_tables(wakeful.simulate("alert", 1, duration_s=90), folder)
    return folder


@pytest.fixture(scope="module")
def drive(folder):
    return wakeful.process(folder / "ecg.csv", str(folder / "vehicle.csv"))


@pytest.fixture(scope="module")
def ecg(folder):
    table = pd.read_csv(folder / "ecg.csv")
    return table.ecg_mv, round(1 / table.time_s.diff().mean())


def test_the_tables_hold_the_engines_events(folder, drive):
    recordings = [wakeful.open_recording(folder / name) for name in ("ecg.csv", "vehicle.csv")]
    events = list(wakeful.Engine().run(wakeful.merge(recordings)))
    for name in ("beats", "vitals", "hrv", "ddfa", "vehicle", "sdi", "stress", "fatigue"):
        rows = json.loads(getattr(drive, name).to_json(orient="records"))
        said = [
            json.loads(msgspec.json.encode(e)) for e in events if name in (e.type, e.type + "s")
        ]
        assert len(rows) == len(said) > 0
        for row, event in zip(rows, said, strict=True):
            del event["type"]
            assert {field: row[field] for field in event} == event
    assert list(drive.alpha.columns) == drive.ddfa.scales[0]
    assert drive.alpha.iloc[-1, 0] == drive.ddfa.alpha.iloc[-1][0]


def test_an_empty_table_has_its_columns_and_an_unknown_number_is_nan():
    drive = wakeful.process(rr_ms=RR[:20])
    assert drive.alerts.empty
    assert {"t", "kind", "level", "message"} <= set(drive.alerts)
    assert np.isnan(drive.hrv.lf_hf).all()
    assert np.isnan(drive.fatigue.behaviour).all()
    assert len(drive.beats[drive.beats.ok]) > 10


def test_a_folder_a_frame_and_an_array_give_what_the_files_do(folder, drive, ecg):
    car = pd.read_csv(folder / "vehicle.csv")
    pd.testing.assert_frame_equal(wakeful.process(folder).fatigue, drive.fatigue)
    mixed = wakeful.process(car, ecg_mv=ecg[0], rate_hz=ecg[1])
    pd.testing.assert_frame_equal(mixed.beats, drive.beats, atol=0.11)
    pd.testing.assert_frame_equal(mixed.vehicle, drive.vehicle)


@pytest.mark.parametrize("origin", [pd.Timestamp("2026-03-02 22:00"), pd.Timedelta(0)])
def test_a_frames_index_is_its_time_and_its_units_are_converted(origin):
    frame = pd.DataFrame({"Speed (km/h)": 72.0}, origin + pd.to_timedelta(np.arange(100) / 5, "s"))
    speeds = wakeful.process(frame).vehicle.speed_mps
    assert (len(speeds), speeds.iloc[-1]) == (19, 20)


def test_missing_intervals_keep_their_time():
    times = RR.cumsum() / 1000
    kept = np.r_[0:100, 140:500]
    beats = wakeful.process(rr_ms=RR[kept], times_s=times[kept]).beats
    assert beats.t.tolist() == pytest.approx(times[kept])
    assert not beats.ok[100]


def test_the_stream_gives_the_engines_beats_however_it_is_fed(ecg):
    samples, rate_hz = ecg
    stream = wakeful.BeatStream(rate_hz)
    beats = [beat for part in np.array_split(samples.to_numpy(), 77) for beat in stream.push(part)]
    table = wakeful.process(ecg_mv=samples, rate_hz=rate_hz).beats
    assert [(b.t, b.ok) for b in beats] == list(zip(table.t, table.ok, strict=True))
    assert sum(beat.ok for beat in beats) > 60


def test_the_config_reaches_the_engine(tmp_path):
    (tmp_path / "car.toml").write_text("[hrv]\nstep = 50")
    for config in ({"hrv": {"step": 50}}, tmp_path / "car.toml"):
        assert len(wakeful.process(rr_ms=RR, config=config).hrv) == 10


@pytest.mark.parametrize(
    ("inputs", "arguments", "message"),
    [
        ((), {}, "nothing to process"),
        ((RR,), {}, "name an array"),
        (("absent.csv",), {}, "absent.csv: no such file"),
        ((), {"ecg_mv": RR}, "rate_hz=512"),
        ((), {"ecg_mv": [], "rate_hz": 250}, "holds no values"),
        ((), {"ecg_mv": np.zeros((9, 2)), "rate_hz": 250}, "one lead"),
        ((), {"rr_ms": RR / 1000}, "Give milliseconds"),
        ((), {"rr_ms": RR, "clock": "late"}, "2026-03-02T22:00"),
        ((), {"rr_ms": RR, "config": {"driver": {"aeg": 4}}}, "^config: .*age"),
        ((pd.DataFrame({"ecg_mv": np.sin(RR)}),), {}, "(?s)^DataFrame: .*--rate is rate_hz="),
    ],
)
def test_bad_input_names_the_cure(inputs, arguments, message):
    with pytest.raises(wakeful.InputError, match=message):
        wakeful.process(*inputs, **arguments)


def test_the_summary_is_the_reports_and_a_notebook_shows_it(folder, tmp_path):
    drive = wakeful.process(folder)
    assert drive.report(tmp_path / "out") == tmp_path / "out/report.html"
    assert json.loads((tmp_path / "out/summary.json").read_text()) == drive.summary
    assert "Timeline" in drive.report(tmp_path / "page.html").read_text()
    rate = f"{drive.summary['heart']['mean_hr_bpm']:.0f} bpm"
    assert rate in repr(drive)
    assert rate in drive._repr_html_()
    assert "<drive>" in repr(drive)
    assert "<drive>" not in drive._repr_html_()


def test_plots_are_pyplots_figures_or_say_what_they_lack(folder, drive):
    assert drive.plot() is pyplot.gcf()
    assert "RR (ms)" in [axes.get_ylabel() for axes in drive.plot("rr").axes]
    with pytest.raises(wakeful.InputError, match="too few good beats"):
        wakeful.process(folder / "vehicle.csv").plot("ddfa")


def test_the_example_goes_from_an_ecg_array_to_a_ddfa_plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / "examples/ecg_to_ddfa.py")
    assert (tmp_path / "ddfa.png").read_bytes().startswith(b"\x89PNG")
    alpha = pyplot.gcf().axes[0].collections[0].get_array()
    assert 0.5 < np.ma.median(alpha) < 1.5

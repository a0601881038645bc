import msgspec
import numpy as np
import pytest

from drivers.errors import InputError
from monitor.engine import Engine, Setup
from monitor.events import Kss
from monitor.events.commands import ReportKss
from monitor.fusion.fatigue import load_fatigue_model
from monitor.study.fatigue.evaluation import held_out_drivers, report
from monitor.study.fatigue.fitting import CANDIDATES, fit, level_of
from monitor.study.fatigue.ratings import read_ratings
from replay.player import merge
from replay.readers import open_recordings
from replay.recording import ReadOptions
from replay.simulator import simulate, write_tables
from tests.support import wakeful

NAMES = CANDIDATES["adaptive"]


def ratings(drivers=4, related=True, each=45):
    """One heart and one steering indicator follow KSS closely, one loosely and one not at all."""
    rng = np.random.default_rng(1)
    result = []
    for driver in range(drivers):
        for i in range(each):
            kss = 1 + i % 9
            signs = kss if related else rng.uniform(1, 9)
            indicators = {
                "heart_rate_change": -0.02 * (signs + rng.normal(0, 0.3)),
                "steering_lapses_change": 0.3 * (signs + rng.normal(0, 0.3)) if i % 5 else None,
                "beat_to_beat_change": 0.1 * (signs + rng.normal(0, 4)),
                "sampen_change": rng.normal(),
                "speed_swing_change": 0.0,
            }
            result.append(Kss(t=300.0 * i, kss=kss, driver=f"d{driver}", indicators=indicators))
    return result


def accuracy(confusion):
    return sum(confusion[level, level] for level in range(4)) / confusion.total()


def read(*paths):
    return read_ratings(paths, Setup.load(), ReadOptions())


def test_kss_maps_to_the_papers_four_levels():
    assert [level_of(kss) for kss in range(1, 10)] == [0, 0, 0, 1, 1, 2, 2, 3, 3]


def test_the_fit_finds_what_matters_and_holds_on_other_drivers():
    model = fit(ratings(), NAMES)
    weights = {indicator.name: indicator.weight for indicator in model.indicators}
    assert weights.keys() == {"heart_rate_change", "steering_lapses_change", "beat_to_beat_change"}
    assert weights["beat_to_beat_change"] < 0.12
    assert model.total_weight == pytest.approx(1, abs=0.001)
    assert accuracy(held_out_drivers(ratings(), NAMES)) > 0.7


@pytest.mark.parametrize("slope", [1, -1])
def test_the_new_indicators_are_fitted_but_the_clock_never_backwards(slope):
    def with_them(rating):
        more = {"weaving_change": rating.kss / 10, "expected_kss": 5 + slope * rating.kss / 3}
        return msgspec.structs.replace(rating, indicators=rating.indicators | more)

    names = {each.name for each in fit(list(map(with_them, ratings(1))), NAMES).indicators}
    assert "weaving_change" in names
    assert ("expected_kss" in names) == (slope > 0)


def test_unrelated_indicators_give_no_model():
    with pytest.raises(InputError, match="Collect more ratings"):
        fit(ratings(related=False), NAMES)


def test_a_held_out_driver_teaches_the_model_nothing():
    first, second = ratings(1), ratings(1)
    contrary = [msgspec.structs.replace(r, driver="other", kss=10 - r.kss) for r in second]
    assert accuracy(held_out_drivers(first + contrary, NAMES)) < 0.3


def test_the_report_says_what_it_cannot_know():
    few = [rating for rating in ratings(1) if rating.kss < 8]
    text = "\n".join(report(few, NAMES, fit(few, NAMES)))
    assert "limits around it are guesses" in text
    assert "none to hold out" in text


def test_a_table_gives_the_indicators_that_a_live_report_would(tmp_path):
    tables = write_tables(simulate("break", 1, duration_s=700, heart="rr"), tmp_path)
    engine = Engine()
    list(engine.run(merge(open_recordings(tables), duration=605.5)))
    (live,) = engine.notify(ReportKss(value=4))
    (tmp_path / "kss.csv").write_text(
        "recording,time_s,kss,driver\n"
        "rr.csv|vehicle.csv,605.5,4,default\nrr.csv|vehicle.csv,603,3,default\n"
    )
    assert read(tmp_path / "kss.csv")[1] == live
    assert live.indicators["heart_rate_change"] is not None


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("recording,time_s,kss\nrr.csv,10,12\n", "line 2: kss is '12'"),
        ("recording,time_s,kss\nrr.csv,9000,3\n", "line 2: time_s is 9000, but rr.csv ends"),
        ("recording,time_s,kss\nr.csv,10,3\n", "no such file"),
        ("time_s,kss\n10,3\n", "no column recording"),
        ('{"type":"beat","t":1}\n', "holds no KSS rating"),
        ('{"type":"beat"}\n{"type":"kss","t":1,"ks', "line 2"),
        ('{"type":"kss","t":1,"kss":0,"driver":"a","indicators":{}}', "must be 1 to 9"),
        ("", "no rows"),
    ],
)
def test_bad_ratings_name_the_place(tmp_path, text, complaint):
    write_tables(simulate("alert", 1, duration_s=20, heart="rr"), tmp_path)
    (tmp_path / "ratings").write_text(text)
    with pytest.raises(InputError, match=complaint):
        read(tmp_path / "ratings")


def test_the_command_writes_a_model_that_profile_loads(tmp_path):
    log, out = tmp_path / "events.jsonl", tmp_path / "model.json"
    log.write_bytes(msgspec.json.Encoder().encode_lines(ratings()))
    done = wakeful("train", "fatigue", log, log, "--out", out)
    assert done.returncode == 0, done.stderr
    for words in (
        "180 ratings by 4 drivers",
        "r with KSS",
        "8:2 split",
        "Held-out drivers",
        "The shipped model",
    ):
        assert words in done.stdout
    assert load_fatigue_model(str(out)) == fit(ratings(), NAMES)

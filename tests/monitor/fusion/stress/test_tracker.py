from pathlib import Path

import msgspec
import numpy as np
import pytest

from drivers.chunk import Chunk
from drivers.errors import InputError
from monitor.events import Beat
from monitor.fusion.stress import StressBaseline, StressModel, StressMonitor, load_stress_models
from monitor.settings.stress import StressSettings
from tests.monitor.fusion.stress.bodies import MODELS, body, play

FIXTURES = Path(__file__).parent
REST_THEN_CITY = body((900, 0), (400, 2))
CITY = body((400, 2), seed=1)


@pytest.fixture(scope="module")
def rested():
    return play(REST_THEN_CITY.values(), moves_at=900)


def test_rest_is_low_and_hard_driving_is_high(rested):
    _, events = rested
    assert (events[900].level, events[900].level_code, events[900].baseline) == ("low", 0, "rest")
    assert (events[1300].level, events[1300].level_code) == ("high", 2)
    assert events[900].score < 0.2 < 0.8 < events[1300].score
    assert len(events[1300].sensors) == 5


def test_the_first_minutes_have_a_reason_in_place_of_a_level(rested):
    _, events = rested
    assert (events[200].level, events[200].score, events[200].l300) == (None, None, None)
    assert "five minutes" in events[200].reason
    assert events[200].m100 >= events[200].l100 > 0
    assert events[300].reason is None


def test_there_is_no_event_without_a_body():
    monitor = StressMonitor(StressSettings(), MODELS)
    monitor.push(Chunk("utc", np.array([0.0]), np.array([1.8e9])))
    assert monitor.tick(1.0, None, None) is None


@pytest.mark.parametrize("channels", [["hr"], ["resp"], ["eda_foot"], ["hr", "emg", "eda_hand"]])
def test_whichever_sensors_are_there_give_a_level(channels):
    _, events = play(REST_THEN_CITY[channel] for channel in channels)
    assert set(events[1300].sensors) == {"heart" if c == "hr" else c for c in channels}
    assert (events[900].level, events[1300].level) == ("low", "high")


def test_a_sensor_that_falls_off_is_left_out_and_silence_ends_the_level():
    chunks = {name: chunk[: 8 * 400] for name, chunk in REST_THEN_CITY.items()}
    chunks["hr"] = REST_THEN_CITY["hr"][: 8 * 500]
    monitor, events = play(chunks.values())
    assert events[430].sensors == ("heart",)
    later = [monitor.tick(float(t), None, None) for t in range(501, 531)][-1]
    assert (later.level, later.l100, later.l300) == (None, None, None)


def test_chunking_and_the_sensors_gains_change_nothing(rested):
    gains = {"hr": 1, "resp": 512, "emg": 1 / 64, "eda_hand": 1024, "eda_foot": 1 / 8}
    scaled = (Chunk(c.channel, c.times, c.values * gains[n]) for n, c in REST_THEN_CITY.items())
    assert play(scaled, moves_at=900, pieces=3)[1] == rested[1]


def test_beats_are_preferred_to_a_recorders_rate():
    monitor = StressMonitor(StressSettings(), MODELS)
    for t in range(1, 321):
        monitor.push(CITY["hr"][8 * (t - 1) : 8 * t])
        rr_ms = 1000 + 50 * np.sin(2 * np.pi * 0.25 * t + 1)  # breathing alone
        monitor.beat(Beat(t=t - 0.5, rr_ms=float(rr_ms), ok=True, delay_ms=0))
        event = monitor.tick(float(t), None, None)
    assert event.m300 < 0.01 < play([CITY["hr"]])[1][320].m300


def test_without_a_rest_the_stored_baseline_is_used_and_kept(rested):
    stored = msgspec.json.decode(msgspec.json.encode(rested[0].baseline()), type=StressBaseline)
    assert stored == rested[0].baseline()
    monitor, events = play([CITY["hr"]], baseline=stored, moves_at=5)
    assert (events[400].level, events[400].baseline) == ("high", "stored")
    assert monitor.baseline() == stored


def test_with_neither_the_opening_counts_as_medium_and_is_not_stored():
    monitor, events = play(CITY.values(), moves_at=5)
    assert (events[400].level, events[400].baseline) == ("medium", "driving")
    assert monitor.baseline() is None


@pytest.mark.parametrize(
    ("rest_minutes", "basis"), [(None, "assumed"), (0, "driving"), (2, "driving"), (5, "rest")]
)
def test_without_a_car_the_setting_says_whether_there_was_a_rest(rest_minutes, basis):
    late_start = REST_THEN_CITY["hr"][8 * 103 : 8 * 500]
    _, events = play([late_start], StressSettings(rest_minutes=rest_minutes))
    assert events[500].baseline == basis


def test_a_new_rest_replaces_the_stored_one_but_a_guess_does_not(rested):
    stored = rested[0].baseline()
    calmer = Chunk("hr", CITY["hr"].times, CITY["hr"].values - 30)
    assert play([calmer], baseline=stored)[0].baseline() == stored
    assert play([calmer], baseline=stored, moves_at=390)[0].baseline().measures.keys() == {"heart"}


def test_driving_after_a_short_rest_stays_out_of_the_baseline():
    monitor, _ = play([body((400, 0), (500, 2))["hr"]], moves_at=400)
    assert monitor.baseline().measures["heart"]["mean"] == pytest.approx(65, abs=1)


def test_rubbish_gives_plain_events_and_no_error():
    rng = np.random.default_rng(0)
    times = CITY["hr"].times
    values = rng.choice([0, -1, 1e-30, 1e30, np.nan, np.inf, 70], len(times))
    _, events = play(Chunk(channel, times, values) for channel in CITY)
    for event in events.values():
        assert msgspec.json.decode(msgspec.json.encode(event), type=type(event)) == event


def test_models_round_trip():
    assert len(MODELS) == 31
    assert msgspec.json.decode(msgspec.json.encode(MODELS), type=tuple[StressModel, ...]) == MODELS


def test_version_1_files_still_work():
    models = load_stress_models(StressSettings(model=str(FIXTURES / "model-v1.json")))
    stored = msgspec.json.decode((FIXTURES / "baseline-v1.json").read_bytes(), type=StressBaseline)
    _, events = play(CITY.values(), baseline=stored, models=models)
    assert (events[400].level, events[400].sensors) == ("high", ("heart",))
    assert "no model" in play([CITY["resp"]], models=models)[1][400].reason


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1', '"version":2', "has version 2"),
        ("heart.mean", "heart.colour", "'heart.colour' is no feature"),
        ('"models"', '"other"', "is not a stress model"),
        ("{", "", "is not a stress model"),
    ],
)
def test_a_bad_model_file_is_refused(tmp_path, old, new, message):
    path = tmp_path / "model.json"
    path.write_text((FIXTURES / "model-v1.json").read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        load_stress_models(StressSettings(model=str(path)))


def test_a_baseline_that_lacks_a_measure_is_refused():
    with pytest.raises(msgspec.ValidationError, match="measure is missing"):
        msgspec.json.decode('{"measures":{"resp":{}},"rested":true}', type=StressBaseline)

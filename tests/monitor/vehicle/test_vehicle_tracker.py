import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import json

from drivers.chunk import Chunk
from monitor.settings.behaviour import BehaviourSettings
from monitor.vehicle import VEHICLE_CHANNELS, VehicleTracker


def drive(seconds, rate_hz=20, late_s=0.0, pieces=1, settings=None, **signals):
    """Signals are numbers or functions of time. Returns the events and horizontal acceleration."""
    tracker = VehicleTracker(settings or BehaviourSettings())
    times = np.arange(0, seconds, 1 / rate_hz)
    values = {
        channel: signal(times) if callable(signal) else np.full(len(times), float(signal))
        for channel, signal in signals.items()
    }
    events, accel = [], []
    for t in range(1, seconds + 1):
        come = np.flatnonzero((times + late_s >= t - 1) & (times + late_s < t))
        for piece in np.array_split(come, pieces):
            for channel in signals:
                tracker.push(Chunk(channel, times[piece], values[channel][piece]))
        events.append(tracker.tick(float(t)))
        accel.append(tracker.horizontal_accel)
    return events, accel


def restless(t):
    """An alert driver's small corrections."""
    return np.radians(0.8 * np.sin(2.9 * t) + 0.4 * np.sin(1.1 * t))


def jerks(t):
    """8° one way and back, every 20 s."""
    phase = t % 20 - 10
    return np.radians(8) * np.sin(np.pi * phase) * ((phase > 0) & (phase < 2))


def test_nothing_is_said_before_the_first_sample():
    tracker = VehicleTracker(BehaviourSettings())
    assert tracker.tick(1.0) is None
    assert tracker.horizontal_accel is None


def test_a_silent_car_is_unknown_and_not_stopped():
    tracker = VehicleTracker(BehaviourSettings())
    tracker.push(Chunk("speed", np.array([0.5]), np.array([20.0])))
    events = [tracker.tick(float(t)) for t in range(1, 40)]
    assert events[8].speed_mps == 20
    assert {(e.speed_mps, e.context, e.unjudged) for e in events[11:]} == {(None, None, "no_speed")}
    assert np.isnan(tracker.horizontal_accel).all()


def test_a_quick_channel_goes_stale_sooner():
    tracker = VehicleTracker(BehaviourSettings())
    tracker.push(Chunk("speed", np.arange(0, 1, 0.2), np.full(5, 20.0)))
    assert [tracker.tick(float(t)).speed_mps for t in range(1, 6)] == [20, 20, 20, None, None]


def test_a_bad_sample_ends_the_hold_at_once():
    events, _ = drive(6, speed=lambda t: np.where(t < 3, 20.0, np.nan))
    assert [event.speed_mps for event in events] == [20, 20, 20, None, None, None]


def test_context_follows_speed_and_ignores_a_burst():
    def speed(t):
        return np.select([t < 5, t < 20, t < 30, t < 80], [0, 20, 10, 25], 15.5)

    events, _ = drive(100, speed=speed)
    assert [events[t].context for t in (3, 18, 25, 45, 55, 95)] == [
        *("stopped", "urban", "urban", "urban"),
        *("cruising", "cruising"),  # 56 km/h is within the hysteresis
    ]


@pytest.mark.parametrize(
    ("rate_hz", "update_s", "late_s"),
    [(100, 0.01, 0), (50, 0.02, 0.3), (11, 0.95, 0), (1, 1, 0.3), (1 / 7, 7, 0), (10, 7, 0)],
)
def test_acceleration_is_derived_from_held_whole_kilometres(rate_hz, update_s, late_s):
    def speed(t):
        return np.round(3.6 * (5 + t // update_s * update_s)) / 3.6

    _, accel = drive(45, rate_hz, late_s, speed=speed)
    assert np.concatenate(accel[16:]) == pytest.approx(1.0, abs=0.4)


def test_hard_braking_after_a_steady_speed_is_not_smeared():
    def speed(t):
        return np.round(3.6 * (30 - 6 * np.clip(t // 1 - 30, 0, 3) + 0.3 * (t % 14 < 7))) / 3.6

    _, accel = drive(45, 10, speed=speed)
    assert np.nanmax(accel) == pytest.approx(6, abs=0.4)
    assert np.max(accel[-3:]) < 0.3


def test_a_step_of_speed_is_no_acceleration():
    _, accel = drive(20, 10, speed=lambda t: np.where(t < 10, 10, 30) + 0.01 * t)
    assert np.nanmax(accel) < 0.1


def test_measured_acceleration_wins_over_speed():
    events, accel = drive(5, speed=20, accel_x=-3, accel_y=4)
    assert events[-1].accel_mps2 == -3
    assert accel[-1] == pytest.approx(np.full(10, 5))


def test_speed_stands_in_when_the_accelerometer_fails():
    events, _ = drive(12, speed=lambda t: 2 * t, accel_x=lambda t: np.where(t < 5, 2.1, np.nan))
    assert (events[3].accel_mps2, events[-1].accel_mps2) == (2.1, 2)


def test_wangs_indicators_have_their_defined_values():
    (*_, last), _ = drive(
        300,
        speed=lambda t: 25 + 3 * np.sin(2 * np.pi * t / 60),
        steering=jerks,
        brake=lambda t: 0.4 * (t % 30 < 1),
        throttle=lambda t: 0.2 + 0.2 * (t % 2 < 1),
    )
    assert last.speed_range_mps == pytest.approx(6, abs=0.05)
    assert last.speed_stability == pytest.approx(1 - 3 / np.sqrt(2) / 25, abs=0.002)
    assert last.speed_swing_mps == pytest.approx(6 - 0.6, abs=0.1)
    assert last.steering_lapses_per_min == 3
    assert last.steering_peak_rad == pytest.approx(np.radians(8), rel=0.05)
    assert last.return_to_centre_s == pytest.approx(0.85, abs=0.1)
    assert last.brake_jolts_per_100m == pytest.approx(100 / 750, abs=0.001)
    assert (last.brake_peak, last.throttle_mean, last.throttle_peak) == (0.4, 0.3, 0.4)


@pytest.mark.parametrize(("late_s", "offset"), [(0, 0), (0.3, 0), (0, np.radians(12))])
def test_a_jerk_is_a_lapse_only_after_a_still_wheel(late_s, offset):
    (*_, still), _ = drive(400, late_s=late_s, speed=25, steering=lambda t: jerks(t) + offset)
    (*_, busy), _ = drive(400, late_s=late_s, speed=25, steering=lambda t: jerks(t) + restless(t))
    assert still.steering_jolts_per_100m == busy.steering_jolts_per_100m == 0.2
    assert (still.steering_lapses_per_min, busy.steering_lapses_per_min) == (3, 0)


def test_a_lorrys_wheel_turns_further_for_the_same_jolt():
    settings = BehaviourSettings(steering_ratio=30)
    (*_, last), _ = drive(200, settings=settings, speed=25, steering=lambda t: 0.4 * jerks(t))
    assert last.steering_jolts_per_100m == 0


def test_turning_into_a_bend_is_no_lapse():
    events, _ = drive(400, speed=25, steering=lambda t: np.radians(8) * (t % 60 > 40))
    assert "bend" in {event.unjudged for event in events}
    assert events[-1].steering_jolts_per_100m == 0


def test_a_winding_road_is_not_judged():
    for signal in ({"steering": lambda t: 0.5 * np.sin(t / 3)}, {"accel_y": 2.0}):
        events, _ = drive(200, speed=20, **signal)
        assert events[-1].unjudged == "bend"
        assert events[-1].speed_range_mps is None


def test_a_car_that_steers_itself_is_not_judged():
    events, _ = drive(300, speed=25, steering=jerks, autosteer=lambda t: 1.0 * (t > 200))
    assert events[199].steering_lapses_per_min > 2
    assert (events[-1].unjudged, events[-1].steering_lapses_per_min) == ("autosteer", None)


def test_steering_read_once_a_second_is_shown_but_not_judged():
    (*_, last), _ = drive(200, 1, speed=25, steering=restless)
    assert last.steering_rad is not None
    assert (last.steering_jolts_per_100m, last.speed_range_mps) == (None, 0)


def test_chunking_changes_nothing():
    signals = {"speed": lambda t: 25 + np.sin(t), "steering": restless}
    assert drive(130, 83, **signals)[0] == drive(130, 83, pieces=7, **signals)[0]


@given(
    st.lists(st.floats(), min_size=1, max_size=20),
    st.sets(st.sampled_from(sorted(VEHICLE_CHANNELS)), min_size=1),
)
def test_any_values_give_strict_json(values, channels):
    events, _ = drive(25, 10, **dict.fromkeys(channels, lambda t: np.resize(values, len(t))))
    assert json.decode(json.encode(events), type=list[type(events[0])]) == events


def test_a_clock_among_the_cars_channels_is_passed_over():
    assert drive(5, speed=25, utc=1.8e9)[0] == drive(5, speed=25)[0]
    assert drive(5, utc=1.8e9)[0] == [None] * 5

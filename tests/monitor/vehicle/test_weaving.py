"""Made-up motion with known answers, and real steering."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from drivers.chunk import Chunk
from monitor.settings.behaviour import BehaviourSettings
from monitor.vehicle import VehicleTracker
from monitor.vehicle.steering import steering_gain
from replay.player import merge
from replay.readers import open_recording
from replay.simulator import Leg, Scenario, simulate
from tests.support import shared_data

SPEED = 25.0
T = np.arange(2600) / 10
WEAVE = np.radians(0.4) * np.sin(2 * np.pi * 0.31 * T)
WEAVE_SIZE = np.radians(0.4) * math.sin(0.75 * math.pi / 2)  # a quarter of a sine is larger


def follow(every=1, tracker=None, **signals):
    tracker, events = tracker or VehicleTracker(BehaviourSettings()), []
    signals = {"speed": SPEED} | signals
    for second in range(len(T) // 10):
        part = slice(10 * second, 10 * second + 10, every)
        for channel, values in signals.items():
            tracker.push(Chunk(channel, T[part], np.broadcast_to(values, T.shape)[part]))
        events.append(tracker.tick(second + 1.0))
    return events


def follow_recording(recording):
    tracker, events = VehicleTracker(BehaviourSettings()), []
    for batch in merge([recording], step_s=1):
        for chunk in batch.chunks:
            tracker.push(chunk)
        events.append(tracker.tick(math.ceil(batch.until)))
    return events


def pulse(start_s, seconds, shape=np.ones_like):
    return np.where((start_s <= T) & (start_s + seconds > T), shape((T - start_s) / seconds), 0.0)


def lane_change(start_s, seconds=5):
    """As a yaw rate."""
    size = 2 * np.pi * 3.5 / seconds**2 / SPEED
    return size * pulse(start_s, seconds, lambda share: np.sin(2 * np.pi * share))


def on_axes(rows, angles):
    return Rotation.from_euler("xyz", angles, degrees=True).apply(np.column_stack(rows)).T


def test_a_weave_has_its_size_and_slow_bends_and_vibration_add_nothing():
    other = np.radians(1.0 * np.sin(2 * np.pi * 0.01 * T) + 0.5 * np.sin(2 * np.pi * 2 * T) - 0.44)
    last = follow(yaw_rate=WEAVE + other)[-1]
    assert last.weaving_yaw_radps == pytest.approx(WEAVE_SIZE, rel=0.03)
    assert (last.weaving_source, last.lapses_per_min, last.unjudged) == ("yaw_rate", 0, None)


@pytest.mark.parametrize("angles", [(0, 0, 0), (180, 0, 0), (90, 0, 30), (35, -50, 120)])
def test_a_gyroscope_is_read_at_any_angle_and_bias(angles):
    rng = np.random.default_rng(0)
    roll, pitch = np.radians(0.4) * rng.standard_normal((2, len(T)))
    yaw = WEAVE + np.radians(1.0) * np.sin(2 * np.pi * 0.02 * T)
    rates = on_axes((roll, pitch, yaw), angles) + np.radians([[12], [-7], [3]])
    gyro = dict(zip(("gyro_x", "gyro_y", "gyro_z"), rates, strict=True))
    alone = follow(**gyro)[-1]
    assert alone.weaving_yaw_radps == pytest.approx(WEAVE_SIZE, rel=0.05)
    assert alone.yaw_rate_radps is None  # nothing says which way is up

    gravity = on_axes((0 * T, 0 * T, 9.81 + 0 * T), angles)
    events = follow(**gyro, **dict(zip(("imu_x", "imu_y", "imu_z"), gravity, strict=True)))
    true = yaw.reshape(-1, 10).mean(axis=1)[-101:-1]
    assert [event.yaw_rate_radps for event in events[-100:]] == pytest.approx(true, abs=0.003)


@pytest.mark.parametrize(
    ("disturbance", "reason"),
    [
        (sum(lane_change(start) for start in range(40, 260, 35)), "manoeuvre"),
        (sum(pulse(start, 12) * (2.5 / SPEED + 3 * WEAVE) for start in (60, 130, 200)), "bend"),
    ],
)
def test_lane_changes_and_slip_roads_are_left_out(disturbance, reason):
    events = follow(yaw_rate=WEAVE + disturbance)
    assert events[-1].weaving_yaw_radps == pytest.approx(WEAVE_SIZE, rel=0.05)
    assert reason in {event.unjudged for event in events}


def test_brisk_changes_of_speed_are_left_out():
    brisk = pulse(60, 70)
    speed = SPEED + 3 * brisk * (1 - np.cos(2 * np.pi * (T - 60) / 17.5))
    last = follow(yaw_rate=WEAVE * (1 + brisk), speed=speed)[-1]
    assert last.weaving_yaw_radps == pytest.approx(WEAVE_SIZE, rel=0.05)


def test_heavy_weaving_is_not_taken_for_lane_changes():
    events = follow(yaw_rate=np.radians(1.4) * np.sin(2 * np.pi * 0.2 * T))
    assert {event.unjudged for event in events[20:]} == {None}


def test_steering_is_scaled_for_speed_and_for_the_vehicle():
    sizes = []
    for speed, ratio in ((25.0, 15.0), (36.0, 15.0), (25.0, 24.0)):
        tracker = VehicleTracker(BehaviourSettings(steering_ratio=ratio))
        wheel = WEAVE * speed / steering_gain(speed, ratio)
        sizes.append(follow(tracker=tracker, speed=speed, steering=wheel)[-1].weaving_steering_rad)
    assert sizes == pytest.approx([WEAVE_SIZE * SPEED / steering_gain(SPEED, 15)] * 3, rel=0.03)


def test_a_lane_change_is_left_out_of_the_lane_offset_and_straying_over_the_line_is_not():
    sway = 0.3 + 0.2 * np.sin(2 * np.pi * 0.07 * T)
    changes = sum(3.5 * np.clip((T - start) / 6, 0, 1) for start in range(40, 260, 35))
    changed = follow(lane_offset=(sway + changes + 1.75) % 3.5 - 1.75)[-1]
    assert changed.weaving_lane_m == pytest.approx(0.185, abs=0.02)
    strayed = follow(lane_offset=(sway + 1.3 * np.sin(2 * np.pi * 0.07 * T) + 1.75) % 3.5 - 1.75)
    assert strayed[-1].weaving_lane_m > 1


def test_a_drift_and_its_correction_is_a_lapse_and_the_start_of_a_bend_is_not():
    jerks = sum(0.9 * pulse(t, 0.7) - 0.3 * pulse(t + 0.7, 2) for t in range(10, 260, 30))
    assert follow(accel_y=jerks + SPEED * WEAVE / 5)[-1].lapses_per_min == 2
    bends = sum(0.63 * pulse(t, 15) for t in range(10, 260, 30))
    assert follow(accel_y=bends + SPEED * WEAVE / 20)[-1].lapses_per_min < 1


def test_a_sensor_that_is_stuck_slow_or_gone_says_nothing():
    stuck, slow = follow(yaw_rate=0.01)[-1], follow(every=10, yaw_rate=WEAVE)[-1]
    assert (stuck.weaving_yaw_radps, stuck.lapses_per_min) == (None, None)
    assert (slow.weaving_yaw_radps, slow.weaving_source) == (None, None)
    gone = follow(yaw_rate=WEAVE, steering=np.where(T < 240, 3 * WEAVE, np.nan))
    assert (gone[235].weaving_source, gone[-1].weaving_source) == ("steering", "yaw_rate")
    assert (gone[235].weaving_steering_rad > 0, gone[-1].weaving_steering_rad) == (True, None)
    assert gone[-1].weaving_yaw_radps == pytest.approx(WEAVE_SIZE, rel=0.03)


def test_a_speed_of_zero_is_not_believed_while_the_wheel_keeps_moving():
    events = follow(speed=np.where(T < 100, SPEED, 0.0), steering=3 * WEAVE * (T < 150))
    assert (events[110].context, events[-1].context) == ("stopped", "stopped")
    assert (events[145].unjudged, events[145].speed_mps) == ("stuck_speed", None)


def test_a_speed_that_ends_at_a_standstill_is_the_ignition_unless_something_says_otherwise():
    speed = np.where(T < 20, 0.0, np.nan)
    tracker = VehicleTracker(BehaviourSettings())
    assert follow(tracker=tracker, speed=speed)[-1].context == "stopped"
    tracker.source_failed()
    assert tracker.tick(261.0).context is None
    assert follow(speed=speed, yaw_rate=WEAVE * (T > 100))[-1].context is None
    assert follow(speed=np.where(T < 20, SPEED, np.nan))[-1].context is None
    assert follow(speed=np.nan, yaw_rate=0.001)[-1].context == "stopped"


def test_a_wheel_that_nobody_turns_is_counted():
    wheel = 3 * WEAVE * (T < 240)
    events = follow(steering=wheel)
    assert (events[230].unsteered_s, events[-1].unsteered_s) == (0, pytest.approx(19, abs=1))
    assert follow(steering=wheel, autosteer=1.0)[-1].unsteered_s is None
    assert follow(steering=wheel, speed=3.0)[-1].unsteered_s == 0


def test_real_awake_steering_weaves_as_real_awake_drivers_did():
    """UAH-DriveSet's drivers turned at 0.24 to 0.34 degrees a second."""
    last = follow_recording(open_recording(shared_data("human-steering/udacity_hmb1.csv")))[-2]
    yaw = math.degrees(last.weaving_steering_rad) * steering_gain(SPEED, 15) / SPEED
    assert (0.2 < yaw < 0.34, last.lapses_per_min) == (True, 0)


@pytest.mark.parametrize(
    ("fatigue", "yaw", "sideways"),
    [(0.0, (0.24, 0.34), (0.08, 0.16)), (0.75, (0.34, 0.64), (0.14, 0.23))],
)
def test_simulated_drivers_weave_as_real_ones_did(fatigue, yaw, sideways):
    scenario = Scenario((Leg("motorway", 0.1, fatigue), Leg("motorway", 7, fatigue)), False, False)
    drives = (simulate(scenario, seed, heart=None).recording() for seed in range(3))
    ends = [follow_recording(drive)[-2] for drive in drives]
    assert yaw[0] < np.degrees(np.mean([end.weaving_yaw_radps for end in ends])) < yaw[1]
    assert sideways[0] < np.mean([end.weaving_sideways_mps2 for end in ends]) < sideways[1]

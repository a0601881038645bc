import numpy as np
import pytest

from drivers.errors import SourceError
from drivers.obd.ignition import ChargingSign, read_ignition
from drivers.obd.polling import Poller

# This car has pedal D (49), and not the relative pedal (5A).
SUPPORT = {0x00: 0xBE3FA813, 0x20: 0x8005B011, 0x40: 0x7ED00400}


def driving(now):
    return {**SUPPORT, 0x0C: 8000, 0x0D: 50, 0x1F: int(now), 0x11: 60, 0x49: 60}


def at_a_red_light(now):
    return driving(now) | {0x0C: 0, 0x0D: 0}


def engine_off(_):
    return at_a_red_light(0)


def asleep(_):
    return {}


class Bench:
    def __init__(self):
        self.poller, self.now = Poller(), 0.0

    def run(self, car, seconds, ignition=None, charging=False):
        """The times of the requests, from the start of this stretch, and their PIDs."""
        times, pids = [], []
        for step in range(round(seconds * 50)):
            self.now += 0.02
            if (pid := self.poller.request(self.now, ignition, charging)) is not None:
                times.append(step / 50)
                pids.append(pid)
                if pid in (answers := car(self.now)):
                    self.poller.hear(self.now, 0xE8, [(pid, answers[pid])])
        return np.array(times), pids


@pytest.fixture
def bench():
    return Bench()


def test_a_running_car_is_asked_what_it_supports_at_most_ten_times_a_second(bench):
    times, pids = bench.run(driving, 60, charging=True)
    assert pids[:3] == [0x00, 0x20, 0x40]
    assert set(pids[3:]) == {0x0C, 0x0D, 0x1F, 0x49}
    assert np.diff(times).min() >= 0.0999
    assert pids.count(0x0D) > 4 * 60


@pytest.mark.parametrize("car", [asleep, engine_off, driving])
def test_nothing_is_asked_without_a_sign_that_the_car_is_on(bench, car):
    assert len(bench.run(car, 600)[0]) == 0


def test_a_silent_car_whose_battery_charges_is_asked_four_times_each_charge(bench):
    for _ in range(2):
        assert len(bench.run(asleep, 600, charging=True)[0]) == 4
        assert len(bench.run(asleep, 10)[0]) == 0


@pytest.mark.parametrize(("car", "limit_s"), [(engine_off, 5), (asleep, 1.5)])
def test_parking_ends_the_requests(bench, car, limit_s):
    bench.run(driving, 20, charging=True)
    bench.run(at_a_red_light, 2)
    times, _ = bench.run(car, 600)
    assert times.max() < limit_s
    assert bench.run(driving, 5, charging=True)[1].count(0x0D) > 15


def test_an_automatic_engine_stop_is_not_parking(bench):
    bench.run(driving, 20, charging=True)
    bench.run(at_a_red_light, 300)
    assert bench.poller.state == "running"


def test_two_units_with_stopped_counters_do_not_pass_for_a_running_one(bench):
    for now in range(200):
        bench.poller.hear(now, 0xE8, [(0x1F, 500)])
        bench.poller.hear(now, 0xE9, [(0x1F, 503)])
        bench.poller.request(now, None)
    assert bench.poller.state == "parked"


def test_a_hybrid_that_stands_ready_is_followed_until_it_drives_off(bench):
    assert 290 < len(bench.run(engine_off, 300, charging=True)[0]) < 305
    bench.run(driving, 3, charging=True)
    assert bench.poller.state == "running"


def test_a_loose_plug_at_speed_is_asked_through_for_as_long_as_the_battery_charges(bench):
    bench.run(driving, 20, charging=True)
    bench.run(asleep, 900, charging=True)
    bench.run(driving, 3, charging=True)
    assert bench.poller.state == "running"


def test_an_adapter_that_was_long_away_forgets_that_the_car_was_moving(bench):
    bench.run(driving, 20, charging=True)
    bench.now += 3600
    bench.poller.reconnected(bench.now)
    assert len(bench.run(asleep, 600, charging=True)[0]) == 4


def test_a_loose_plug_at_speed_is_asked_through_for_a_minute_and_no_longer(bench):
    bench.run(driving, 20, charging=True)
    bench.run(asleep, 40)
    bench.run(driving, 2)
    assert bench.poller.state == "running"
    assert bench.run(asleep, 600)[0].max() < 61


def test_a_known_ignition_decides(bench):
    assert len(bench.run(driving, 60, ignition=False)[0]) == 0
    assert 290 < len(bench.run(asleep, 300, ignition=True)[0]) <= 300
    bench.run(driving, 5, ignition=True)
    assert bench.poller.state == "running"
    assert len(bench.run(driving, 60, ignition=False)[0]) == 0


def test_a_support_page_that_never_comes_does_not_block_the_rest(bench):
    _, pids = bench.run(lambda now: {p: v for p, v in driving(now).items() if p != 0x20}, 10, True)
    assert pids.count(0x20) == 2
    assert {0x0D, 0x11} < set(pids)


@pytest.mark.parametrize(
    ("volts", "started"),
    [
        ([12.6, 12.5, 12.5, 10.1, 14.1, 14.2], True),
        ([14.2, 14.2, 14.2], True),
        ([12.1, 12.1, 12.1, 13.3, 13.3], True),  # a voltmeter that reads low
        ([25.1, 25.0, 25.0, 28.1, 28.2], True),
        ([25.4, 25.4, 25.4], False),
        ([13.5, 13.6, 13.5], False),  # on a mains charger
        ([11.6, 11.6, 11.6, 12.6, 12.6], False),  # the headlamps go out
        ([14.1, 13.2, 12.9, 12.7, 12.3, 12.3, 12.6, 12.6], False),  # parking, then the locks
        ([12.6, 12.6, 2.6, 12.6, 12.6, 12.6], False),  # a lost digit
    ],
)
def test_a_start_shows_in_the_supply(volts, started):
    sign = ChargingSign()
    assert any(sign.take(reading) or sign.charging for reading in volts) == started


def test_an_ignition_file_that_cannot_be_read_allows_nothing(tmp_path):
    assert (read_ignition("auto"), read_ignition("power")) == (None, True)
    with pytest.raises(SourceError, match="correct `ignition`"):
        read_ignition(str(tmp_path / "gone"))

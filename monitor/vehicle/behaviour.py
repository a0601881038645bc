"""The behaviour indicators, over the seconds of driving in which they mean something."""

import math

from monitor.events.driving import Context, Unjudged
from monitor.vehicle.grid import Reading, mean
from monitor.vehicle.steering import SteeringAnalyser, SteeringSecond
from monitor.vehicle.window import Window, known

_BEND_MPS2 = 1.4  # sideways, for a car that reports no steering
_AFTER_BEND_S = 3
_STEERING_GAP_S = 0.3  # held any longer, a smooth turn would look like jolts
_SPEED_PLAY_MPS = 0.3  # a flicker of one km/h is no swing
_SPEED_STEP_MPS = 1.0  # more in one second is a deliberate manoeuvre, or a glitch
_BRAKE_ON, _BRAKE_OFF = 0.1, 0.05
_NOT_CRUISING: dict[Context | None, Unjudged] = {
    None: "no_speed",
    "stopped": "stopped",
    "urban": "slow",
}


class Behaviour:
    def __init__(self, steering_ratio: float) -> None:
        self._steering = SteeringAnalyser(steering_ratio)
        self._window = Window(
            columns=7 + len(SteeringSecond._fields), rows=180, least_rows=90, max_age_s=360
        )
        self._speed = math.nan
        self._braking = False
        self._bend_t = -math.inf

    def update(
        self, t: float, reading: Reading, context: Context | None, left_mps2: float
    ) -> Unjudged | None:
        """Add a second to the window, or say why it does not belong there."""
        second = reading.settled
        speed = mean(second["speed"])
        gained = self._follow_speed(speed)
        brake_jolts = self._count_braking(second["brake"])
        if context != "cruising":
            self._steering.interrupt()
            return _NOT_CRUISING[context]
        if any(value > 0 for value in (*second["autosteer"], *reading.newest["autosteer"])):
            self._steering.interrupt()
            return "autosteer"
        wheel = self._follow_wheel(reading, speed, left_mps2)
        if wheel is None:
            self._bend_t = t
        if wheel is None or t - self._bend_t <= _AFTER_BEND_S:
            return "bend"
        pedals = brake_jolts, max(second["brake"]), mean(second["throttle"])
        self._window.add(t, (speed, gained, abs(gained), *pedals, max(second["throttle"]), *wheel))
        return None

    def indicators(self, t: float) -> dict[str, float | None]:
        """The indicators, by their names in the `vehicle` event."""
        speed, gained, moved, brakings, brake, throttle, throttle_peak, *wheel = (
            self._window.columns(t)
        )
        jolts, lapses, mean_square, peak, corrections, off_centre_s = wheel
        per_100m = 100 / speed.mean
        return {
            "speed_range_mps": known(speed.high - speed.low, 2),
            "speed_stability": known(max(1 - speed.sd / speed.mean, 0.0), 3),
            "speed_swing_mps": known(max(30 * (moved.mean - abs(gained.mean)), 0.0), 2),
            "steering_jolts_per_100m": known(jolts.mean * per_100m, 3),
            "steering_lapses_per_min": known(lapses.mean * 60, 2),
            "steering_spread_rad": known(math.sqrt(mean_square.mean), 4),
            "steering_peak_rad": known(peak.high, 3),
            "return_to_centre_s": known(off_centre_s.mean / (corrections.mean or math.nan), 2),
            "brake_jolts_per_100m": known(brakings.mean * per_100m, 3),
            "brake_peak": known(brake.high, 3),
            "throttle_mean": known(throttle.mean, 3),
            "throttle_peak": known(throttle_peak.high, 3),
        }

    def _follow_wheel(
        self, reading: Reading, speed: float, left_mps2: float
    ) -> SteeringSecond | None:
        angles = reading.settled["steering"]
        if reading.gaps_s["steering"] <= _STEERING_GAP_S and not math.isnan(sum(angles) + speed):
            return self._steering.update(angles, speed)
        self._steering.interrupt()
        return None if abs(left_mps2) > _BEND_MPS2 else SteeringSecond()

    def _follow_speed(self, speed: float) -> float:
        """The speed gained in this second."""
        before = self._speed
        if math.isnan(before + speed):
            self._speed = speed
            return math.nan
        self._speed = max(speed - _SPEED_PLAY_MPS, min(before, speed + _SPEED_PLAY_MPS))
        return max(-_SPEED_STEP_MPS, min(self._speed - before, _SPEED_STEP_MPS))

    def _count_braking(self, pedal: list[float]) -> float:
        if math.isnan(sum(pedal)):
            return math.nan
        presses = 0
        for position in pedal:
            braking = position > (_BRAKE_OFF if self._braking else _BRAKE_ON)
            presses += braking and not self._braking
            self._braking = braking
        return presses

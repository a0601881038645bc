"""Beats and the other stages' events in, one `fatigue` event a second out."""

from msgspec import Struct

from monitor.events import Beat, Ddfa, Fatigue, Hrv, Vehicle, Vitals
from monitor.events.driving import Unjudged
from monitor.events.fatigue import FATIGUE_LEVELS, FatigueState
from monitor.fusion.fatigue.baseline import Calibration, FatigueBaseline
from monitor.fusion.fatigue.decision import Scores, fuse, responsible, verified_level
from monitor.fusion.fatigue.heart import WARM_UP_S, HeartMeasures
from monitor.fusion.fatigue.indicators import MEASURES, SIDES, Values
from monitor.fusion.fatigue.model import FatigueModel
from monitor.settings.fatigue import FatigueSettings

_RISKS = ("very low", "low", "high", "very high")
_FROM_VEHICLE = [name for name, measure in MEASURES.items() if measure.side == "behaviour"]
_LONG_DRIVE_H = 2.0
_HYSTERESIS = 0.03  # a level lasts until the scores are this far below its limit
_NO_BEHAVIOUR: dict[Unjudged | None, str] = {
    "no_speed": "No vehicle speed",
    "slow": "Driving is not judged in town or in a jam",
    "bend": "Driving is not judged in bends",
    "autosteer": "Driving is not judged while the car steers itself",
    "stuck_speed": "The speed reads zero while the car moves",
    None: "Still measuring the driving",
}


class FatigueMemory(Struct, frozen=True, kw_only=True):
    driving_s: int = 0


class FatigueMonitor:
    """Judges one driver. Give it every beat, and `tick` it each second."""

    def __init__(
        self, settings: FatigueSettings, model: FatigueModel, baseline: FatigueBaseline | None
    ) -> None:
        self._settings = settings
        self._model = model
        self._heart = HeartMeasures()
        self._calibration = Calibration(settings.calibration_s - WARM_UP_S, baseline)
        self._calibrated = not model.needs_baseline
        self._heart_s = self._cruising_s = self._driving_s = self._stopped_s = 0
        self._values: Values = {}
        self._scores: Scores | None = None
        self._level: int | None = None

    def beat(self, beat: Beat) -> None:
        self._heart.beat(beat)

    def tick(
        self,
        t: float,
        vitals: Vitals | None,
        hrv: Hrv | None,
        ddfa: Ddfa | None,
        vehicle: Vehicle | None,
    ) -> Fatigue:
        context = vehicle.context if vehicle else None
        self._heart_s += self._heart.close_second(t, vitals, ddfa, moving=context != "stopped")
        if context == "stopped":
            return self._pause(t)
        self._stopped_s = 0
        self._driving_s += 1
        values = self._heart.values(t, hrv)
        values["driving_h"] = round(self._driving_s / 3600, 3)
        if vehicle is not None:
            self._cruising_s += vehicle.unjudged is None
            values |= {name: getattr(vehicle, name) for name in _FROM_VEHICLE}
        self._values = values | self._calibration.departures(values, context == "cruising")
        self._scores = scores = fuse(self._model, self._values)

        heart, car = self._heart.present(t), context is not None
        state: FatigueState = "active" if heart and car else "degraded"
        if self._progress() < 1 and (heart or car):
            state = "calibrating"
        return self._event(t, state, scores, self._caveats(heart, vitals, vehicle))

    def indicators(self) -> Values:
        """Every indicator in the last second on the move, unless that was minutes ago."""
        values = self._values if self._stopped_s <= 3 * WARM_UP_S else {}
        return {name: values.get(name) for name in SIDES}

    def baseline(self) -> FatigueBaseline | None:
        """What to keep for this driver's next trip."""
        return self._calibration.baseline()

    def memory(self) -> FatigueMemory:
        return FatigueMemory(driving_s=self._driving_s)

    def resume(self, memory: FatigueMemory) -> None:
        self._driving_s = memory.driving_s

    def rested(self, gap_s: float) -> None:
        if gap_s >= 60 * self._settings.break_minutes:
            self._driving_s = 0

    def _pause(self, t: float) -> Fatigue:
        """Nothing is measured at a standstill: the last scores fade over the length of a break."""
        self._stopped_s += 1
        left = 1 - self._stopped_s / (60 * self._settings.break_minutes)
        if left <= 0:
            self._driving_s, self._scores = 0, None
            return self._event(t, "paused", None, ["On a break"])
        scores = self._scores and self._scores.times(left)
        return self._event(t, "paused", scores, ["Standing still"])

    def _progress(self) -> float:
        self._calibrated = self._calibrated or any(
            self._calibration.knows(indicator.name) for indicator in self._model.indicators
        )
        if self._calibrated:
            return 1.0
        seconds = max(self._heart_s, self._cruising_s)
        return round(min(seconds / self._settings.calibration_s, 0.99), 3)

    def _caveats(self, heart: bool, vitals: Vitals | None, vehicle: Vehicle | None) -> list[str]:
        """Why a side is missing."""
        scores, caveats = self._scores, []
        if not heart:
            seen = vitals is not None and vitals.signal != "lost"
            caveats.append("The heart signal is too noisy" if seen else "No heart signal")
        elif scores is None or scores.physio is None:
            caveats.append("Still measuring the heart")
        if scores is None or scores.behaviour is None:
            caveats.append(_NO_BEHAVIOUR[vehicle.unjudged] if vehicle else "No vehicle data")
        return caveats

    def _steady_level(self, scores: Scores) -> int:
        mild, moderate, severe = limits = self._model.limits
        level = verified_level(scores, limits)
        if self._level is None or level >= self._level:
            return level
        lowered = mild - _HYSTERESIS, moderate - _HYSTERESIS, severe - _HYSTERESIS
        return min(self._level, verified_level(scores, lowered))

    def _event(
        self, t: float, state: FatigueState, scores: Scores | None, caveats: list[str]
    ) -> Fatigue:
        self._level = code = None if scores is None else self._steady_level(scores)
        reasons = responsible(self._model, self._values) if code and state != "paused" else []
        if self._driving_s >= _LONG_DRIVE_H * 3600:
            reasons.append(f"{self._driving_s / 3600:.1f} h at the wheel without a break")
        return Fatigue(
            t=t,
            level=None if code is None else FATIGUE_LEVELS[code],
            level_code=code,
            state=state,
            score=scores.fused if scores else None,
            physio=scores.physio if scores else None,
            behaviour=scores.behaviour if scores else None,
            confidence=scores.confidence if scores else None,
            risk=None if code is None else _RISKS[code],
            reasons=reasons + caveats,
            calibration=self._progress(),
            limits=self._model.limits,
            driving_h=round(self._driving_s / 3600, 3),
            witnesses=(
                *(("driving",) if scores and scores.behaviour is not None else ()),
                *(("heart",) if scores and scores.physio is not None else ()),
            ),
        )

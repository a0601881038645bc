"""Beats, the clock and the other stages' events in, one `fatigue` event a second out."""

from msgspec import Struct

from monitor.common.clock import Moment
from monitor.events import Beat, Ddfa, Fatigue, Hrv, Vehicle, Vitals
from monitor.events.commands import Slept
from monitor.events.fatigue import FATIGUE_LEVELS, FatigueState, Witness
from monitor.fusion.fatigue import reasons
from monitor.fusion.fatigue.baseline import (
    VERSION_1_MARGIN,
    Calibration,
    CalibrationMemory,
    FatigueBaseline,
)
from monitor.fusion.fatigue.decision import Scores, confidence, fuse, level_of
from monitor.fusion.fatigue.heart import WARM_UP_S, HeartMeasures
from monitor.fusion.fatigue.indicators import MEASURES, SIDES, Values
from monitor.fusion.fatigue.model import FatigueModel
from monitor.fusion.fatigue.outlook import RESTED_BELOW_KSS, Forecaster, Outlook, at_the_wheel
from monitor.fusion.fatigue.sleep import SleepDiary, SleepMemory
from monitor.fusion.fatigue.wheel import WheelMemory, WheelTime
from monitor.settings.engine import DriverSettings
from monitor.settings.fatigue import FatigueSettings

NEW_DRIVE_AFTER_S = 3 * 3600  # a shorter gap keeps the drive's baseline
_RISKS = ("very low", "low", "high", "very high")
_FROM_VEHICLE = [name for name, measure in MEASURES.items() if measure.side == "behaviour"]
_HYSTERESIS = 0.03  # a level lasts until the scores are this far below its limit
_SETTING_OUT_S = 1800  # a rating given within this speaks of the drive's first minutes
_STALE_S = 180


class FatigueMemory(Struct, frozen=True, kw_only=True):
    """What a drive must not forget in a restart."""

    wheel: WheelMemory = WheelMemory()
    calibration: CalibrationMemory | None = None
    sleep: SleepMemory | None = None


class FatigueMonitor:
    """Judges one driver. Give it every beat, and `tick` it each second."""

    def __init__(
        self,
        settings: FatigueSettings,
        model: FatigueModel,
        baseline: FatigueBaseline | None,
        driver: DriverSettings | None = None,
    ) -> None:
        self._settings = settings
        self._model = model
        self._driver = driver or DriverSettings()
        self._heart = HeartMeasures()
        self._diary = SleepDiary(self._driver, None)
        self._forecaster = Forecaster(baseline.kss_offset if baseline else 0.0)
        self._wheel = WheelTime(60 * settings.break_minutes)
        self._calibrate(CalibrationMemory(stored=baseline.usual if baseline else {}))
        self._values: Values = {}
        self._signs = False  # of tiredness, from a sensor, in the last second on the move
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
        now: Moment | None = None,
    ) -> Fatigue:
        context = vehicle.context if vehicle else None
        stopped = context == "stopped"
        self._heart_s += self._heart.close_second(t, vitals, ddfa, moving=not stopped)
        outlook = self._look_ahead(t, now, stopped, _someone_is_there(vitals, vehicle))
        if stopped:  # a resting heart looks drowsy, so what was last seen fades over a break
            left = self._wheel.break_left
            scores = fuse(self._model, self._values, left)
            return self._event(
                t, "paused", scores, outlook, ["Standing still" if left else "On a break"]
            )

        self._measure(t, hrv, vehicle, outlook)
        scores = fuse(self._model, self._values)
        heart, driving = (scores.physio, scores.behaviour) if scores else (None, None)
        self._signs = max(heart or 0, driving or 0) > self._model.limits[0]
        self._calibrated |= heart is not None or driving is not None
        if self._wheel.gap_proves_long(self._signs):
            self._begin_new_drive()

        present = self._heart.present(t)
        state: FatigueState = "active" if present and context is not None else "degraded"
        if not self._calibrated and (present or _can_learn_from(vehicle)):
            state = "calibrating"
        caveats = [reasons.why_no_heart(vitals, present)] if heart is None else []
        caveats += [reasons.why_no_driving(vehicle)] if driving is None else []
        return self._event(t, state, scores, outlook, caveats)

    def indicators(self) -> Values:
        """Every indicator in the last second on the move, unless that was minutes ago."""
        fresh = self._wheel.stopped_s <= _STALE_S
        return {name: self._values.get(name) if fresh else None for name in SIDES}

    def rate(self, t: float, kss: int) -> None:
        """Take the driver's own rating on the Karolinska Sleepiness Scale."""
        self._forecaster.rate(t, kss)
        if self._wheel.driving_s <= _SETTING_OUT_S and kss != 5:
            self._calibration.vouch(rested=kss < 5)

    def slept(self, t: float, slept: Slept) -> None:
        self._diary.report(t, slept)
        self._forecaster.rested(t)

    def baseline(self) -> FatigueBaseline | None:
        """What to keep for this driver's next drive."""
        usual, offset = self._calibration.to_store(), self._forecaster.offset
        return FatigueBaseline(usual=usual, kss_offset=offset) if usual or offset else None

    def memory(self) -> FatigueMemory:
        return FatigueMemory(
            wheel=self._wheel.memory(),
            calibration=self._calibration.memory(),
            sleep=self._diary.memory,
        )

    def resume(self, memory: FatigueMemory) -> None:
        """Carry on as after a short stop, until `rested` or a calm driver shows a long one."""
        self._wheel = WheelTime(60 * self._settings.break_minutes, memory.wheel)
        self._diary = SleepDiary(self._driver, memory.sleep)
        if memory.calibration is not None:
            self._calibrate(memory.calibration)

    def rested(self, gap_s: float) -> None:
        """The gap before `resume` has turned out to be this long."""
        if gap_s >= NEW_DRIVE_AFTER_S and self._wheel.in_doubt:  # else that has happened
            self._begin_new_drive()
        self._wheel.gap_was(gap_s)

    def _calibrate(self, memory: CalibrationMemory) -> None:
        margin = VERSION_1_MARGIN if self._model.version == 1 else 0.0
        self._calibration = Calibration(self._settings.calibration_s - WARM_UP_S, memory, margin)
        self._heart_s = self._cruising_s = 0
        self._calibrated = not self._model.needs_baseline or any(
            self._calibration.knows(indicator.name) for indicator in self._model.indicators
        )

    def _begin_new_drive(self) -> None:
        self._calibrate(CalibrationMemory(stored=self._calibration.to_store()))

    def _look_ahead(self, t: float, now: Moment | None, stopped: bool, there: bool) -> Outlook:
        if stopped:
            self._wheel.stand()
        elif there:
            self._wheel.drive()
        if self._wheel.break_left == 0:
            self._forecaster.rested(t - self._wheel.stopped_s)
        sleepiness = self._diary.tick(t, now, at_the_wheel=there and not stopped)
        driving_h = self._wheel.driving_s / 3600
        outlook = self._forecaster.tick(t, sleepiness, driving_h)
        self._values["expected_kss"] = sleepiness and round(sleepiness.expected_kss, 2)
        self._values["driving_h"] = round(driving_h, 3)
        self._values["likely_kss"] = outlook.likely_kss
        return outlook

    def _measure(
        self, t: float, hrv: Hrv | None, vehicle: Vehicle | None, outlook: Outlook
    ) -> None:
        values = {name: self._values[name] for name in ("expected_kss", "driving_h", "likely_kss")}
        values |= self._heart.values(t, hrv)
        if vehicle is not None:
            self._cruising_s += vehicle.unjudged is None
            values |= {name: getattr(vehicle, name) for name in _FROM_VEHICLE}
        context = vehicle.context if vehicle else None
        rested = not self._signs and (outlook.likely_kss or 0) < RESTED_BELOW_KSS
        values |= self._calibration.departures(values, context, rested)
        self._values = values

    def _progress(self) -> float:
        if self._calibrated:
            return 1.0
        seconds = max(self._heart_s, self._cruising_s)
        return round(min(seconds / self._settings.calibration_s, 0.99), 3)

    def _steady_level(self, scores: Scores) -> int | None:
        level = level_of(self._model, scores)
        if self._level is None or (level or 0) >= self._level:
            return level
        held = level_of(self._model, scores, _HYSTERESIS)
        return None if held is None else min(self._level, held)

    def _event(
        self,
        t: float,
        state: FatigueState,
        scores: Scores | None,
        outlook: Outlook,
        caveats: list[str],
    ) -> Fatigue:
        model, values = self._model, self._values
        self._level = code = scores and self._steady_level(scores)
        judged = scores if code is not None else None
        shown = values if judged and judged.sensed else {"likely_kss": values["likely_kss"]}
        said = reasons.signs(model, shown, outlook) if code else []
        said += filter(None, [*caveats, at_the_wheel(self._wheel.driving_s / 3600)])
        said += [reasons.NO_CLOCK] if values["expected_kss"] is None else []
        sleep, driving, heart = (
            (scores.sleep, scores.behaviour, scores.physio) if scores else (None, None, None)
        )
        alone: dict[Witness, float | None] = {"sleep": sleep, "driving": driving, "heart": heart}
        break_due = model.odds is not None and (sleep or 0) > model.limits[0]
        return Fatigue(
            t=t,
            level=None if code is None else FATIGUE_LEVELS[code],
            level_code=code,
            state=state,
            score=judged and judged.fused,
            physio=heart,
            behaviour=driving,
            confidence=judged and confidence(model, judged),
            risk=None if code is None else _RISKS[code],
            reasons=list(dict.fromkeys(said)),
            calibration=self._progress(),
            limits=model.limits,
            expected_kss=values["expected_kss"],
            driving_h=values["driving_h"],
            sleep=sleep,
            witnesses=tuple(name for name, score in alone.items() if score is not None),
            break_due=break_due and not self._wheel.in_doubt,
        )


def _someone_is_there(vitals: Vitals | None, vehicle: Vehicle | None) -> bool:
    """With no speed and no heart, the time counts neither as driving nor as a break."""
    moving = vehicle is not None and (
        vehicle.context is not None or vehicle.unjudged == "stuck_speed"
    )
    return moving or (vitals is not None and vitals.signal != "lost")


def _can_learn_from(vehicle: Vehicle | None) -> bool:
    return vehicle is not None and vehicle.context == "cruising" and bool(vehicle.weaving_source)

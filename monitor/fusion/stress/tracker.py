"""The engine's stress stage."""

from typing import NamedTuple

from msgspec.structs import replace

from drivers.chunk import Chunk
from monitor.events import Beat, Stress, Vehicle, Vitals
from monitor.events.heart import rhythm_reason
from monitor.events.stress import STRESS_LEVELS, StressBasis, StressSensor
from monitor.fusion.stress.body import STEP_S, STRESS_CHANNELS, BodyTracker
from monitor.fusion.stress.features import Body, features
from monitor.fusion.stress.model import StressModel, best_model
from monitor.fusion.stress.rest import Reference, StressBaseline
from monitor.settings.stress import StressSettings


class _Verdict(NamedTuple):
    code: int | None = None
    score: float | None = None
    sensors: tuple[StressSensor, ...] = ()
    basis: StressBasis | None = None
    reason: str | None = None


_NO_SIGNAL = _Verdict(reason="needs five minutes of mostly usable signal")
_NO_MODEL = _Verdict(reason="no model and baseline cover the sensors that work")


class StressMonitor:
    """The spectral ratios are new each second, and the level every `STEP_S`."""

    def __init__(
        self,
        settings: StressSettings,
        models: tuple[StressModel, ...],
        baseline: StressBaseline | None = None,
    ) -> None:
        self._models = models
        self._body = BodyTracker()
        self._reference = Reference(settings.rest_minutes, baseline)
        self._verdict = _NO_SIGNAL
        self._withheld: str | None = None

    def push(self, chunk: Chunk) -> None:
        if chunk.channel in STRESS_CHANNELS:
            self._body.push(chunk)

    def beat(self, beat: Beat) -> None:
        # A withheld beat is still heard, so that a recorder's `hr` does not stand in for it.
        self._body.beat(replace(beat, ok=False) if self._withheld else beat)

    def tick(self, t: float, vitals: Vitals | None, vehicle: Vehicle | None) -> Stress | None:
        """None until there has been a signal from the body."""
        body = self._body
        self._reference.tick(t, vehicle)
        if not body.heard and vitals is None:
            return None
        reason = rhythm_reason(vitals)
        if reason and not self._withheld:
            body.forget_heart()
            self._verdict = _NO_SIGNAL
        self._withheld = reason
        body.tick(t)
        if t % STEP_S == 0:
            now = body.measure(t)
            if not reason:
                self._reference.learn(t, now)
                self._verdict = self._judge(now) if now else _NO_SIGNAL
        code, score, sensors, basis, why = self._verdict
        return Stress(
            t=t,
            level=None if code is None else STRESS_LEVELS[code],
            level_code=code,
            score=score,
            l100=body.short[0],
            l300=body.long[0],
            m100=body.short[1],
            m300=body.long[1],
            sensors=sensors,
            baseline=basis,
            reason=reason or why,
        )

    def baseline(self) -> StressBaseline | None:
        """What to store for this driver's next trip."""
        return self._reference.baseline()

    def _judge(self, now: Body) -> _Verdict:
        basis, rest = self._reference.choose()
        model = best_model(self._models, now.keys() & rest.keys())
        if model is None:
            return _NO_MODEL
        values = features(model.feature_set, now, rest)
        if basis == "driving":
            opening = features(model.feature_set, rest, rest)
            for term in model.terms:
                values[term.name] += term.medium - opening[term.name]
        chances = model.probabilities(values)
        score = round(chances[1] / 2 + chances[2], 3)
        return _Verdict(chances.index(max(chances)), score, model.sensors, basis)

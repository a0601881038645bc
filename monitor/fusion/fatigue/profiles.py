"""The two built-in models, and the loading of trained ones."""

from pathlib import Path

import msgspec

from drivers.errors import InputError
from monitor.fusion.fatigue.model import MODEL_VERSION, FatigueModel, Indicator, Odds


def min_max(name: str, weight: float, alert: float, tired: float) -> Indicator:
    """Wang's scaling: 0 at the value `alert`, 1 at `tired`."""
    return Indicator(name=name, weight=weight, scale=tuple(sorted([(alert, 0.0), (tired, 1.0)])))


def evidence(name: str, *points: tuple[float, float]) -> Indicator:
    """An indicator from (value, log-odds that it adds) points."""
    weight = max(added for _, added in points)
    scale = sorted((value, added / weight) for value, added in points)
    return Indicator(name=name, weight=weight, scale=tuple(scale))


# Start at -3, add what each witness says, and read off the level: mild from -1.1, moderate from 0
# and severe from 1.1. So it takes 1.9, 3 and 4.1. Each scale begins with a shallow slope, which
# keeps calm values in order and adds next to nothing.
ADAPTIVE = FatigueModel(
    name="adaptive",
    odds=Odds(
        rested=-3.0,
        most={
            "trip": 2.4,  # sleep and the clock alone are at most mild
            "physio": 3.5,  # the heart alone is at most moderate
            "behaviour": 6.0,
        },
    ),
    indicators=(
        # Mild just before KSS 7, where EU Regulation 2021/1341 accepts a warning. The slope of 0.7
        # is half of that in AdVitam's ratings (Meteier et al. 2023), which span only the day.
        evidence("likely_kss", (1.0, 0.0), (4.0, 0.05), (7.4, 2.4)),
        # In UAH-DriveSet (Romera et al. 2016) normal drives peaked at 1.1 to 1.7 times their own
        # start, and drowsy ones at 1.8 to 2.8.
        evidence("weaving_change", (-0.5, 0.0), (0.35, 0.1), (0.75, 3.0), (1.3, 4.2), (2.5, 6.0)),
        # No real drowsy drive has tested this, so it adds less than an alert takes. It begins
        # above what real, awake steering shows.
        evidence("lapses_change", (0.0, 0.0), (0.7, 0.1), (2.0, 2.5)),
        # Each begins where the hearts of drivedb, awake or resting, leave off, and rises through
        # what those of slpdb show on falling asleep. No one of them can raise an alert by day.
        evidence("heart_rate_change", (0.2, 0.0), (-0.04, 0.04), (-0.1, 0.7), (-0.2, 1.4)),
        evidence("slow_beats_change", (0.2, 0.0), (-0.06, 0.04), (-0.2, 1.1)),
        evidence("beat_to_beat_change", (-0.5, 0.0), (0.45, 0.04), (1.1, 1.2)),
        evidence("rr_spread_change", (-0.5, 0.0), (0.6, 0.04), (1.3, 0.4)),
    ),
)

# The extremes of the paper's tables 2 to 4. Its weights add up to 1.32 and are scaled down here.
_SEVERE_CORE, _MILD_CORE, _OTHER = 0.15 / 1.32, 0.12 / 1.32, 0.09 / 1.32
WANG_2026 = FatigueModel(
    name="wang2026",
    indicators=(
        min_max("stress_index", _SEVERE_CORE, alert=2.6, tired=7.8),
        min_max("sampen", _SEVERE_CORE, alert=0.95, tired=0.25),
        min_max("pns_index", _MILD_CORE, alert=9.87, tired=2.7),
        min_max("sdnn_ms", _MILD_CORE, alert=341.1, tired=160.0),
        min_max("sns_index", _OTHER, alert=4.24, tired=9.61),
        min_max("pnn50_pct", _OTHER, alert=61.31, tired=36.68),
        min_max("speed_range_mps", _SEVERE_CORE, alert=6.0, tired=30.0),
        min_max("steering_jolts_per_100m", _SEVERE_CORE, alert=0.0, tired=10.0),
        min_max("speed_stability", _MILD_CORE, alert=0.95, tired=0.1),
        min_max("brake_jolts_per_100m", _OTHER, alert=0.0, tired=10.0),
        min_max("throttle_mean", _OTHER, alert=0.2, tired=0.6),
    ),
)

PROFILES = {model.name: model for model in (ADAPTIVE, WANG_2026)}


class _Versioned(msgspec.Struct):
    version: int


def load_fatigue_model(profile: str) -> FatigueModel:
    """A built-in model by its name, or a trained one by its path."""
    if profile in PROFILES:
        return PROFILES[profile]
    try:
        text = Path(profile).expanduser().read_bytes()
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"fatigue.profile: cannot read {profile!r} ({getattr(error, 'strerror', error)}). "
            f"Give {', '.join(PROFILES)} or the path of a model from `wakeful train fatigue`."
        ) from error
    try:
        version = msgspec.json.decode(text, type=_Versioned).version
        if version <= MODEL_VERSION:
            return msgspec.json.decode(text, type=FatigueModel)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(
            f"{profile} is not a fatigue model: {error}. Write one with `wakeful train fatigue`."
        ) from error
    raise InputError(
        f"{profile} is a version {version} model, and this wakeful reads up to version "
        f"{MODEL_VERSION}. Upgrade wakeful, or train the model again."
    )

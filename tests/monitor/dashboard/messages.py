"""Events as a monitor would stamp them, with only the fields that a test cares about given."""

from monitor.events import Alert, Fatigue, Status, Vehicle, Vitals
from monitor.events.fatigue import FATIGUE_LEVELS


def stamp(t, fields):
    return {"t": t, "trip": "trip-1", "seq": int(t)} | fields


def fatigue(t, level="alert", **fields):
    code = FATIGUE_LEVELS.index(level) if level else None
    score = None if code is None else 0.125 + code / 4
    usual = {
        "state": "active",
        "score": score,
        "physio": score,
        "behaviour": score,
        "confidence": 1.0,
        "risk": None,
        "reasons": [],
        "calibration": 1.0,
        "limits": (0.25, 0.5, 0.75),
    }
    return Fatigue(level=level, level_code=code, **usual | stamp(t, fields))


def vitals(t, hr_bpm=60.0, **fields):
    return Vitals(hr_bpm=hr_bpm, sdrr30_ms=None, signal="good", **stamp(t, fields))


def car(t, speed_mps):
    context = "cruising" if speed_mps else None if speed_mps is None else "stopped"
    return Vehicle(
        speed_mps=speed_mps, accel_mps2=None, steering_rad=None, context=context, **stamp(t, {})
    )


def status(t, **fields):
    usual = {"driver": "default", "sources": [], "lost": {}, "problems": []}
    return Status(**usual | stamp(t, fields))


def alert(t, id, level="moderate", **fields):
    usual = {"kind": "fatigue", "subject": "fatigue", "state": "raised", "message": "Take a break."}
    code = FATIGUE_LEVELS.index(level)
    return Alert(id=id, level=level, level_code=code, **usual | stamp(t, fields))

"""Why the level is what it is, and why a witness is missing, in a driver's words."""

from monitor.events import Vehicle, Vitals
from monitor.events.driving import Unjudged
from monitor.events.heart import rhythm_reason
from monitor.fusion.fatigue.decision import responsible
from monitor.fusion.fatigue.indicators import Values, in_words
from monitor.fusion.fatigue.model import FatigueModel
from monitor.fusion.fatigue.outlook import Outlook

NO_CLOCK = "No local time, so sleep is not judged"
_MOST_SIGNS = 3
_UNJUDGED: dict[Unjudged | None, str] = {
    "no_speed": "No vehicle speed",
    "stuck_speed": "The speed reads zero while the car moves",
    "slow": "Driving is not judged in town or in a jam",
    "bend": "Driving is not judged in bends",
    "manoeuvre": "Driving is not judged while changing lanes or speed",
    "autosteer": "Driving is not judged while the car steers itself",
}


def signs(model: FatigueModel, values: Values, outlook: Outlook) -> list[str]:
    words = [
        outlook.reason
        if indicator.name == "likely_kss"
        else in_words(indicator.name, high=indicator.scale[-1][1] > indicator.scale[0][1])
        for indicator in responsible(model, values)
    ]
    return list(dict.fromkeys(words))[:_MOST_SIGNS]


def why_no_heart(vitals: Vitals | None, present: bool) -> str:
    if present:
        return "Still measuring the heart"
    if reason := rhythm_reason(vitals):
        return reason.capitalize()
    seen = vitals is not None and vitals.signal != "lost"
    return "The heart signal is too noisy" if seen else "No heart signal"


def why_no_driving(vehicle: Vehicle | None) -> str:
    if vehicle is None:
        return "No vehicle data"
    if vehicle.weaving_source is None and vehicle.speed_mps is not None:
        return "No steering or gyroscope to judge the driving by"
    return _UNJUDGED.get(vehicle.unjudged, "Still measuring the driving")

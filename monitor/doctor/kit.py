"""Says which of the three witnesses a kit has, and so what it can and cannot tell."""

from collections.abc import Set

from drivers.chunk import Channel
from monitor.doctor.finding import Finding

_SIDEWAYS: dict[Channel, str] = {  # the best first
    "lane_offset": "the lane position",
    "steering": "the steering",
    "yaw_rate": "the yaw rate",
    "gyro_z": "the gyroscope",
    "accel_y": "sideways acceleration",
    "imu_y": "sideways acceleration",
}


def describe_kit(channels: Set[Channel], clock_is_set: bool) -> Finding:
    """`channels` are those that a working source gave."""
    witnesses = {
        "Driving": _driving(channels),
        "Heart": _heart(channels),
        "Sleep and the clock": _clock(clock_is_set or "utc" in channels),
    }
    lines = [f"{name}: {'yes' if has else 'no'}. {why}" for name, (has, why) in witnesses.items()]
    driving, heart, clock = (has for has, _ in witnesses.values())
    if not (driving or heart):
        lines.append("This kit cannot see tiredness. It can only advise a break.")
    elif not driving:
        lines.append("The heart is a weak witness, so this kit will miss many tired drivers.")
    elif not heart:
        lines.append("In town, and while the car steers itself, this kit cannot see tiredness.")
    return Finding("kit", driving or heart, lines, caution=not (driving and heart and clock))


def _driving(channels: Set[Channel]) -> tuple[bool, str]:
    signal = next((words for channel, words in _SIDEWAYS.items() if channel in channels), None)
    if signal and "speed" in channels:
        return True, f"Weaving is judged from {signal}, on the open road."
    needs = [] if "speed" in channels else ["a speed (OBD-II, CAN or GPS)"]
    needs += [] if signal else ["a gyroscope (or the steering, from CAN)"]
    return False, f"It needs {' and '.join(needs)}."


def _heart(channels: Set[Channel]) -> tuple[bool, str]:
    if "ecg" in channels:
        return True, "The ECG also shows some emergencies."
    if "rr" in channels:
        return True, "Intervals alone show fewer emergencies than an ECG."
    if "hr" in channels:
        return True, "A heart rate alone gives no HRV, and shows no emergency."
    return False, "It needs a chest strap or an ECG. Without one, no emergency is seen."


def _clock(is_set: bool) -> tuple[bool, str]:
    if is_set:
        return True, "It goes by driver.sleep; check the time zone."
    return False, "Only time at the wheel counts. Add GPS, a clock with a battery or a network."

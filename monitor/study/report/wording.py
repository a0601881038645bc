"""Names and numbers as a reader wants to see them."""

from collections.abc import Callable, Iterable, Mapping

from monitor.study.fatigue.intervals import Estimate

UNKNOWN = "–"

_NAMES = {
    "mean_rr_ms": "Mean RR",
    "mean_hr_bpm": "Mean heart rate",
    "sdnn_ms": "SDNN",
    "sd_hr_bpm": "SD of heart rate",
    "rmssd_ms": "RMSSD",
    "nn50": "NN50",
    "pnn50_pct": "pNN50",
    "sd1_ms": "SD1",
    "sd2_ms": "SD2",
    "tinn_ms": "TINN",
    **{f"{band}_peak_hz": f"{band.upper()} peak" for band in ("vlf", "lf", "hf")},
    **{f"{band}_ms2": f"{band.upper()} power" for band in ("vlf", "lf", "hf")},
    **{f"{band}_pct": f"{band.upper()} share" for band in ("vlf", "lf", "hf")},
    "lf_nu": "LF normalised",
    "hf_nu": "HF normalised",
    "lf_hf": "LF/HF",
    "apen": "ApEn",
    "sampen": "SampEn",
    "dfa_alpha1": "DFA α1",
    "dfa_alpha2": "DFA α2",
    "rqa_lmean": "RQA Lmean",
    "rqa_lmax": "RQA Lmax",
    "rqa_rec_pct": "RQA REC",
    "rqa_det_pct": "RQA DET",
    "rqa_shanen": "RQA ShanEn",
    "pns_index": "PNS index",
    "sns_index": "SNS index",
    "sdi_mps2": "SDI (m/s²)",
    "crt_s": "CRT (s)",
    "sdi_mean_mps2": "Mean SDI (m/s²)",
    "crt_all_beats_s": "Mean CRT (s)",
    "speed_range_mps": "Speed range",
    "speed_swing_mps": "Speed swing",
    "steering_jolts_per_100m": "Steering jolts",
    "steering_lapses_per_min": "Steering lapses",
    "steering_spread_rad": "Steering spread",
    "steering_peak_rad": "Steering peak",
    "brake_jolts_per_100m": "Brake jolts",
    "heart": "The heart",
    "ecg": "ECG",
    "rr": "RR intervals",
    "hr": "Heart rate",
    "resp": "Breathing",
    "emg": "EMG",
    "eda_hand": "Hand skin conductance",
    "eda_foot": "Foot skin conductance",
    "accel_x": "Forward acceleration",
    "accel_y": "Sideways acceleration",
    "accel_z": "Vertical acceleration",
    **{f"imu_{axis}": f"Accelerometer {axis}" for axis in "xyz"},
    **{f"gyro_{axis}": f"Gyroscope {axis}" for axis in "xyz"},
}
_STATISTICS = {"mean": "mean", "var": "variance"}


def label(name: str) -> str:
    """What to call a channel or a measure."""
    channel, _, statistic = name.rpartition("_")
    if channel in _NAMES and statistic in _STATISTICS:
        return f"{_NAMES[channel]}, {_STATISTICS[statistic]}"
    return _NAMES.get(name) or name.replace("_", " ").capitalize()


def in_sentence(name: str) -> str:
    text = label(name)
    return text[0].lower() + text[1:] if text.split()[0][1:].islower() else text


def fixed(value: float | None, digits: int = 0, sign: str = "") -> str:
    if value is None:
        return UNKNOWN
    return f"{round(value, digits) + 0.0:{sign},.{digits}f}".replace("-", "−")


def two_places(value: float | None) -> str:
    return fixed(value, 2)


def with_interval(estimate: Estimate, show: Callable[[float | None], str] = two_places) -> str:
    if estimate.low is None:
        return show(estimate.value)
    return f"{show(estimate.value)} ({show(estimate.low)} to {show(estimate.high)})"


def percent(share: float | None) -> str:
    """Never rounded to nothing or to everything."""
    if share is None:
        return UNKNOWN
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def change(pct: float | None) -> str:
    return UNKNOWN if pct is None else f"{fixed(pct, 0, '+')}%"


def p_value(p: float | None) -> str:
    return "<0.001" if p is not None and p < 0.001 else fixed(p, 3)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{n} {unit}" for n, unit in ((hours, "h"), (minutes, "min")) if n)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def times(seconds: Mapping[str, int]) -> str:
    """Such as "low for 5 min and high for 1 h 2 min"."""
    return listing(f"{name} for {duration(spent)}" for name, spent in seconds.items() if spent)

"""What a single column of numbers with no known name holds: RR intervals or an ECG."""

import numpy as np

from drivers.chunk import Channel, Floats
from drivers.errors import InputError
from replay.readers.flags import Flags, column_flag
from replay.readers.tables.blocks import Block
from replay.readers.tables.layout import Layout

_OUT_OF_RANGE = "too many lie outside 0.2 to 3 s"
_FEWEST_FOR_SHAPE = 50
_SAMPLES_SUMMED = (1, 2, 3, 5, 10, 20)


def lone_channel(layout: Layout, first: Block, flags: Flags) -> Channel | None:
    label, has_flag_rate = layout.labels[0], flags.options.rate_hz is not None
    if layout.is_named or layout.meaning(label) or flags.rule_for(label):
        return None
    if has_flag_rate and not flags.is_shared:
        return "ecg"
    doubt = why_not_intervals(first.numbers(0, layout.units[0]))
    if doubt and (has_flag_rate or layout.rate_hz):
        return "ecg"
    if not doubt and not layout.rate_hz:
        return "rr"
    problem = (
        f"its numbers are not taken for RR intervals, since {doubt}"
        if doubt
        else "its header gives a sampling rate, but its numbers look like RR intervals"
    )
    other = (
        f"For another signal, add {column_flag(label, 'CHANNEL:UNIT')} as well"
        if doubt == _OUT_OF_RANGE
        else f"If they are intervals after all, say so with {column_flag(label, 'rr')}"
    )
    raise InputError(
        f"{first.path}: {problem}. If it is an ECG, give its rate with --rate HZ. {other}."
    )


def why_not_intervals(values: Floats) -> str:
    """What speaks against these being successive heartbeats, or nothing."""
    values = values[np.isfinite(values) & (values != 0)]
    if not len(values):
        return ""
    ms = values if np.median(values) > 10 else values * 1000
    if np.mean((ms > 200) & (ms < 3000)) < 0.75:
        return _OUT_OF_RANGE
    if len(ms) >= _FEWEST_FOR_SHAPE and _is_waveform(ms):
        return "they rise and fall like the samples of a waveform"
    return ""


def _is_waveform(values: Floats) -> bool:
    """Whether it is smoother than a heart's rhythm, or holds a row of QRS complexes."""
    steps = np.diff(values)
    power = steps @ steps
    # Slow breathing makes intervals smooth too, but without sudden large steps.
    has_bursts = len(steps) > 500 and len(steps) * np.sum(steps**4) > 6 * power**2
    if steps[1:] @ steps[:-1] > (0.5 if has_bursts else 0.96) * power:
        return True
    # Sums of more samples suit higher rates, and rid them of noise and mains hum.
    sums = (np.convolve(values, np.ones(count), "valid")[::count] for count in _SAMPLES_SUMMED)
    return any(_has_complexes(each) for each in sums if len(each) > _FEWEST_FOR_SHAPE)


def _has_complexes(values: Floats) -> bool:
    """Spikes of one shape at a steady spacing. Artefacts and ectopic beats come at random."""
    slopes = np.abs(values[2:] - values[:-2])
    steep = np.flatnonzero(slopes > max(0.5 * np.percentile(slopes, 99), 3.5 * np.median(slopes)))
    spikes = steep[np.diff(steep, prepend=-np.inf) > 8]
    if len(spikes) < 5:
        return False
    pairs = spikes[2:] - spikes[:-2]  # steady even if every second beat is early
    usual = np.median(pairs)
    if usual < 40 or pairs[np.abs(pairs / usual - 1) < 0.35].sum() < len(values):
        return False
    shapes = values.take(spikes[:, None] + np.arange(-6, 18), mode="clip")
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    likeness = [(shapes[2:] * earlier).sum(axis=1) for earlier in (shapes[1:-1], shapes[:-2])]
    return bool(np.median(np.maximum(*likeness)) > 0.87)

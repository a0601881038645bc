"""The path of a candidate: found, judged early, and if in doubt judged again at its deadline."""

import math

import numpy as np

from drivers.chunk import Floats
from monitor.ecg.learned.bands import BLOCK, end_block, height_at, highest, take
from monitor.ecg.learned.features import RHYTHM, describe, describe_sequel, describe_shape
from monitor.ecg.learned.memory import (
    BANDS,
    EARLY_FEATURES,
    FEATURES,
    QUEUE,
    Boxed,
    Record,
    contrast,
    inlined,
    inner,
    new_memory,
)
from monitor.ecg.learned.network import EARLY, LATE, judge, load_model
from monitor.ecg.learned.rhythm import describe_rhythm, learn_rhythm
from monitor.ecg.learned.templates import (
    SAME_SHAPE,
    follow_prelude,
    has_twin,
    learn_shape,
    note_stranger,
)
from monitor.ecg.peaks import (
    ALONE,
    CHANCE,
    COLUMNS,
    DECIDED,
    LIKENESS,
    ORDINARY,
    POSITION,
    PRELUDE,
    SHAPE,
)
from monitor.ecg.slopes import Singles, SlopeStream
from monitor.ecg.vectors import at_least, at_most, largest, load, store, total
from monitor.jit import kernel

# In slope samples of 8 ms. The resampler's 40 ms come on top of both waits.
_EARLY_WAIT = 17
_LATE_WAIT = 43
_REFRACTORY = 24
_SILENCE = 300
_ALONE = 8  # a candidate is the top of the envelope this far to either side

_HOPELESS, _LIKELY, _WORTH_LEARNING, _CERTAIN, _OBVIOUS = 0.02, 0.5, 0.8, 0.95, 0.999

# For fitting: what a network was shown, each time it was asked.
TRACE = np.dtype([("features", "f4", FEATURES), ("time", "f8"), ("network", "i8")], align=True)
_NO_TRACE = np.zeros(0, TRACE)


@inner
def _ask(memory: Record, networks: Record, which: int, number: int, trace: Record) -> None:
    candidate = memory.queue[number % QUEUE]
    describe_rhythm(memory, number, candidate.features[RHYTHM:])
    count = EARLY_FEATURES if which == EARLY else FEATURES
    judge(networks[which], candidate, count, memory.scratch)
    if memory.traced < len(trace):
        row = trace[memory.traced]
        for i in range(count):
            row.features[i] = candidate.features[i]
        row.time, row.network = candidate.time, which
        memory.traced += 1


@inlined
def _prepare_block(memory: Record) -> None:
    """Look at what followed the last beat, and set the height under which a peak is passed over."""
    centre = memory.now - _EARLY_WAIT
    if 0 <= centre - memory.last_centre - 28 < BLOCK:
        # A peak that is outdone soon after, time and again, is a P wave taken for a beat.
        start = memory.last_centre + 13
        sequel = max(highest(memory, start, 16), highest(memory, start + 16, 8))
        memory.last_sequel = contrast(2 * sequel, height_at(memory, memory.last_centre))
        memory.mean_sequel += 0.2 * (memory.last_sequel - memory.mean_sequel)
    since = centre - memory.last_time
    memory.gate = 0
    if since < min(1.5 * memory.period, 250):
        sizes = at_most(load(memory.level, 0, BANDS), load(memory.last_size, 0, BANDS))
        share = 2.4 if since < 0.5 * memory.period else 1.6 if since < 0.85 * memory.period else 0.7
        memory.gate = share * total(load(memory.emphasis, 0, BANDS) * sizes)


@inlined
def _mark_tops(memory: Record) -> float:
    """Note how far each of this block's centres rises above the gate and all its neighbours."""
    at = memory.now - memory.now % BLOCK - _EARLY_WAIT - memory.origin
    heights = load(memory.envelope, at, BLOCK)
    bar = at_least(load(memory.envelope, at - 1, BLOCK), memory.gate)
    for offset in range(-_ALONE, _ALONE + 1):
        if offset:
            bar = at_least(bar, load(memory.envelope, at + offset, BLOCK))
    store(memory.rises, 0, heights - bar)
    return float(largest(heights - bar))


@inner
def _is_obvious(memory: Record, candidate: Record) -> bool:
    """The usual beat again, clear and on time, needs no network. Most beats are like this."""
    return bool(
        candidate.usual_likeness > 0.93
        and candidate.clarity > 0.1
        and memory.trust > 0.98
        and memory.templates[candidate.template].ordinary > 0.95
        and 0.8 * memory.period < candidate.time - memory.last_time
    )


@inner
def _insists(memory: Record, candidate: Record) -> bool:
    """A clear peak that keeps returning while nothing else beats is a beat, however odd it looks.

    So no heart can stay unseen because the networks have never met its like.
    """
    is_alone = candidate.centre - memory.stranger_alone_since > _SILENCE
    return bool(is_alone and candidate.returns >= 3 and candidate.clarity > -0.1)


@inner
def _accept(memory: Record, number: int, peak: Floats) -> None:
    beat = memory.queue[number % QUEUE]
    learn_rhythm(memory, number)
    known = beat.likeness >= SAME_SHAPE
    name = memory.templates[beat.template].name if known else 0
    if beat.chance >= _WORTH_LEARNING:
        learn_shape(memory, beat, min(max(0.6 + 2 * beat.clarity, 0.15), 1.0) * beat.chance**4)
        name = name if known else memory.templates[beat.template].name
    for band in range(BANDS):
        size, level = beat.size[band], memory.level[band] or beat.size[band]
        level *= 1 + 0.25 * beat.chance**2 * contrast(size, level)
        memory.level[band] = min(max(level, size / 8), size * 8) if beat.chance > 0.9 else level
        memory.last_size[band] = size
    if not beat.returns:
        memory.stranger_alone_since = beat.centre
    memory.last_likeness, memory.last_centre = beat.likeness, beat.centre
    memory.mean_likeness += 0.2 * (beat.likeness - memory.mean_likeness)
    peak[POSITION], peak[DECIDED], peak[SHAPE] = beat.time, memory.now, name
    peak[CHANCE], peak[LIKENESS] = beat.chance, beat.usual_likeness
    peak[ORDINARY], peak[ALONE] = beat.ordinary, not has_twin(memory, beat)
    peak[PRELUDE] = follow_prelude(memory, beat)


@inner
def _consider(memory: Record, networks: Record, centre: int, trace: Record) -> None:
    candidate = memory.queue[memory.queued % QUEUE]
    candidate.centre = centre
    describe(memory, candidate)
    if candidate.time - memory.last_time >= _REFRACTORY:
        if len(trace) == 0 and _is_obvious(memory, candidate):
            candidate.chance = _OBVIOUS
            candidate.ordinary = memory.templates[candidate.template].ordinary
        else:
            describe_shape(memory, candidate)
            _ask(memory, networks, EARLY, memory.queued, trace)
        if candidate.chance < _LIKELY:
            note_stranger(memory, candidate)
        if _insists(memory, candidate):
            candidate.chance = max(candidate.chance, _LIKELY)
        doubt = 1 - candidate.chance
        memory.clutter += 0.15 * (doubt - memory.clutter)
        memory.clutter_top += 0.3 * doubt * (height_at(memory, centre) - memory.clutter_top)
        if candidate.chance > _HOPELESS:
            memory.queued += 1


@inner
def _decide(memory: Record, networks: Record, peak: Floats, trace: Record) -> bool:
    """Settle waiting candidates in order, up to the first beat or the first that must wait."""
    while memory.decided < memory.queued:
        number = memory.decided
        candidate = memory.queue[number % QUEUE]
        if candidate.time - memory.last_time < _REFRACTORY:
            candidate.chance = min(candidate.chance, 1 - memory.last_chance)
        elif candidate.chance < _CERTAIN:
            if memory.now < math.floor(candidate.time) + _LATE_WAIT:
                break
            describe_sequel(memory, number)
            _ask(memory, networks, LATE, number, trace)
            if _insists(memory, candidate):
                candidate.chance = max(candidate.chance, _WORTH_LEARNING)
        memory.decided += 1
        if candidate.chance > _LIKELY:
            _accept(memory, number, peak)
            return True
    return False


@kernel(_nrt=False)
def _scan(boxed: Boxed, networks: Record, slopes: Singles, peaks: Floats, trace: Record) -> int:
    memory = boxed[0]
    found = start = 0
    while start < len(slopes):
        block = slopes[start : start + BLOCK - memory.now % BLOCK]
        start += len(block)
        take(memory, block)
        end = memory.now + len(block)
        if _mark_tops(memory) <= 0 and memory.decided == memory.queued:
            memory.now = end
        while memory.now < end:
            centre = memory.now - _EARLY_WAIT
            if (
                memory.rises[memory.now % BLOCK] > 0
                and centre - memory.last_time >= _REFRACTORY - 4
            ):
                _consider(memory, networks, centre, trace)
            if memory.decided < memory.queued and _decide(memory, networks, peaks[found], trace):
                found += 1
            memory.now += 1
        if memory.now % BLOCK == 0:
            end_block(memory)
            _prepare_block(memory)
    return found


@kernel(_nrt=False)
def _to_samples(peaks: Floats, found: int, step: float, lag: float) -> int:
    """Count the peaks' places in the input's samples, and return how many lie before its start."""
    too_early = 0
    for i in range(found):
        peak = peaks[i]
        peak[POSITION] = peak[POSITION] * step - lag
        peak[DECIDED] = math.floor(peak[DECIDED] * step)
        too_early += peak[POSITION] < 0
    return too_early


class LearnedFinder:
    """`networks` and `trace` are for fitting and cross-validation."""

    def __init__(self, rate_hz: float, networks: Record = None, trace: Record = _NO_TRACE) -> None:
        self.slopes = SlopeStream(rate_hz)
        self._networks = load_model() if networks is None else networks
        self._trace = trace
        self._memory = new_memory()

    def push(self, samples: Floats) -> Floats:
        slopes = self.slopes.push(samples)
        peaks = np.empty((len(slopes) // _REFRACTORY + 4, COLUMNS))
        found = _scan(self._memory, self._networks, slopes, peaks, self._trace)
        return peaks[_to_samples(peaks, found, self.slopes.step, self.slopes.lag) : found]

    def finish(self) -> Floats:
        """Decide what still waits, as if the line went flat."""
        last = self.slopes.seen - 1
        peaks = self.push(np.full(math.ceil(2 * _LATE_WAIT * self.slopes.step), math.nan))
        whole: Floats = peaks[peaks[:, POSITION] <= last - self.slopes.step]
        return whole

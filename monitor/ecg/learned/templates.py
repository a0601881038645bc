"""The shapes of this heart's beats: matching them, timing a beat by them, and learning them."""

import math

import numpy as np

from monitor.ecg.learned.bands import BAND_LAG, LOW, TIMING, height_at
from monitor.ecg.learned.memory import (
    BANDS,
    BEFORE,
    PRELUDE,
    STRANGER,
    TEMPLATES,
    WINDOW,
    Record,
    inner,
)
from monitor.ecg.vectors import load, store, total

EARLIEST, PLACES = -7, 13  # where an R peak is sought, from the top of the envelope
SAME_SHAPE = 0.7  # the likeness from which a beat belongs to a template
_FORGETTING = 0.05
_ONSET = 6  # a complex begins about this long before its peak
_LOBE_MARGIN = 1.3
_SAME_STRANGER = 0.8
_STRANGER_KEPT = 300
_TWIN_NEAREST, _TWIN_FARTHEST = 5, 11
_TWIN_HEIGHT, _TWIN_EXCESS = 0.7, 0.3  # as shares of the beat's own height


@inner
def window_start(memory: Record, time: int) -> int:
    """Where in the bands a template lies when its peak is at this time."""
    return int((time - memory.origin - BEFORE) * BANDS)


@inner
def _vertex(before: float, top: float, after: float) -> float:
    """Where the parabola through three values peaks, in samples from the middle one."""
    bend = before - 2 * top + after
    return min(max(0.5 * (before - after) / bend, -0.5), 0.5) if bend < 0 else 0.0


@inner
def match(memory: Record, slot: int, centre: int) -> tuple[float, float, float, float]:
    """Slide a template past `centre`, and describe where it fits best.

    Returns that time, the signal's product with the template, and the energy of each.
    """
    wave, emphasis = load(memory.templates[slot].wave, 0, WINDOW), load(memory.emphasis, 0, BANDS)
    weights = emphasis * emphasis  # each band counts by the inverse of its noise power
    weighted, first, fits = wave * weights, window_start(memory, centre + EARLIEST), memory.fits
    best, top = 0, -math.inf
    for place in range(PLACES):
        fit = fits[place] = total(weighted * load(memory.bands, first + place * BANDS, WINDOW))
        if fit > top:
            best, top = place, fit
    product, shift = float(fits[best]), 0.0
    if 0 < best < PLACES - 1:
        shift = _vertex(fits[best - 1], fits[best], fits[best + 1])
        product += 0.25 * shift * (fits[best + 1] - fits[best - 1])
    seen = load(memory.bands, first + best * BANDS, WINDOW)
    time = centre + EARLIEST + best + shift
    return time, product, total(weighted * wave), total(seen * weights * seen)


@inner
def likeness_of(product: float, own_energy: float, energy: float) -> float:
    """1 for the same shape and size, 0 for nothing in common."""
    return 2 * product / (own_energy + energy + 1e-37)


@inner
def heaviest(memory: Record) -> int:
    best = 0
    for slot in range(TEMPLATES):
        if memory.templates[slot].weight > memory.templates[best].weight:
            best = slot
    return best


@inner
def peak_near(memory: Record, start: int, count: int, sign: float) -> float:
    """The time of the timing band's largest peak of this sign, or of either if `sign` is 0."""
    values = memory.bands[(start - 1 - memory.origin) * BANDS + TIMING :]
    best, top = 1, -math.inf
    for i in range(1, count + 1):
        height = values[i * BANDS] * sign if sign else abs(values[i * BANDS])
        if height > top:
            best, top = i, height
    sign = sign or math.copysign(1.0, values[best * BANDS])
    before, after = values[(best - 1) * BANDS], values[(best + 1) * BANDS]
    return start - 1 + best + _vertex(sign * before, top, sign * after)


@inner
def has_twin(memory: Record, beat: Record) -> bool:
    """Whether a like peak stands so near that the beat might as well have been timed on it.

    A heart whose every beat has two peaks is timed by its template, so only a change counts.
    """
    whole = math.floor(beat.time + 0.5)
    values = memory.bands[(whole - _TWIN_FARTHEST - memory.origin) * BANDS + TIMING :]
    own, twin = values[_TWIN_FARTHEST * BANDS], 0.0
    for offset in range(-_TWIN_FARTHEST, min(_TWIN_FARTHEST, memory.now - BAND_LAG - whole) + 1):
        if abs(offset) >= _TWIN_NEAREST and own != 0:
            twin = max(twin, min(values[(_TWIN_FARTHEST + offset) * BANDS] / own, 1.0))
    usual = memory.mean_twin
    memory.mean_twin += 0.2 * (twin - usual)
    return bool(twin > max(_TWIN_HEIGHT, usual + _TWIN_EXCESS))


@inner
def follow_prelude(memory: Record, beat: Record) -> float:
    """How like the usual one the quarter second before this beat is.

    A beat that starts elsewhere in the heart has another P wave, or none.
    """
    start = math.floor(beat.time + 0.5) - memory.origin - PRELUDE - _ONSET
    for i in range(PRELUDE):
        memory.scratch[i] = memory.bands[np.uint64((start + i) * BANDS + LOW)]
    seen, usual = load(memory.scratch, 0, PRELUDE), load(memory.prelude, 0, PRELUDE)
    if beat.usual_likeness >= SAME_SHAPE:
        store(memory.prelude, 0, usual + _FORGETTING * (seen - usual) + 1e-15)
    return likeness_of(total(seen * usual), total(usual * usual), total(seen * seen))


@inner
def learn_shape(memory: Record, beat: Record, weight: float) -> None:
    """Blend a beat into its template, or let it replace the least used one."""
    templates = memory.templates
    if beat.likeness < SAME_SHAPE:
        for slot in range(TEMPLATES):
            if templates[slot].weight < templates[beat.template].weight:
                beat.template = slot
        templates[beat.template].weight = 0
        _rename(memory, templates[beat.template])
    for slot in range(TEMPLATES):
        templates[slot].weight *= 1 - _FORGETTING * weight
    template = templates[beat.template]
    template.weight += weight
    rate = np.float32(weight / template.weight)
    template.ordinary += rate * (beat.ordinary - template.ordinary)
    whole = math.floor(beat.time)
    u = beat.time - whole  # Lagrange's cubic brings the peak onto a sample
    a, b = np.float32(-u * (u - 1) * (u - 2) / 6), np.float32((u + 1) * (u - 1) * (u - 2) / 2)
    c, d = np.float32(-(u + 1) * u * (u - 2) / 2), np.float32((u + 1) * u * (u - 1) / 6)
    wave, seen = template.wave, memory.bands[window_start(memory, whole - 1) :]
    for i in range(WINDOW):
        value = a * seen[i] + b * seen[i + BANDS] + c * seen[i + 2 * BANDS]
        wave[i] += rate * (value + d * seen[i + 3 * BANDS] - wave[i])
    _centre_on_largest_lobe(memory, template)


@inner
def recognise_stranger(memory: Record, candidate: Record) -> float:
    """The likeness to the last tall peak that was turned down. Also counts that peak's returns."""
    if candidate.centre - memory.stranger_centre > _STRANGER_KEPT:
        memory.stranger_top = 0
        return 0.0
    _, product, own_energy, energy = match(memory, STRANGER, candidate.centre)
    likeness = likeness_of(product, own_energy, energy)
    if likeness > _SAME_STRANGER:
        candidate.returns = memory.stranger_returns + 1
    return likeness


@inner
def note_stranger(memory: Record, candidate: Record) -> None:
    """Remember a peak that was turned down: if it keeps coming back, it may be a new beat."""
    top = height_at(memory, candidate.centre)
    if candidate.returns or top > memory.stranger_top:
        wave = memory.templates[STRANGER].wave
        seen = memory.bands[window_start(memory, candidate.centre) :]
        for i in range(WINDOW):
            wave[i] = seen[i]
        memory.stranger_centre, memory.stranger_top = candidate.centre, top
        memory.stranger_returns = candidate.returns
        if not candidate.returns:
            memory.stranger_alone_since = candidate.centre


@inner
def _rename(memory: Record, template: Record) -> None:
    memory.names += 1
    template.name = memory.names


@inner
def _centre_on_largest_lobe(memory: Record, template: Record) -> None:
    """Keep the timed point where it is, unless another lobe has grown clearly larger."""
    wave = template.wave
    shift, top = 0, _LOBE_MARGIN * abs(wave[BEFORE * BANDS + TIMING])
    for offset in range(-6, 7):
        if abs(wave[(BEFORE + offset) * BANDS + TIMING]) > top:
            shift, top = offset * BANDS, abs(wave[(BEFORE + offset) * BANDS + TIMING])
    if shift:
        for i in range(WINDOW):
            memory.scratch[i] = wave[i + shift] if 0 <= i + shift < WINDOW else 0
        for i in range(WINDOW):
            wave[i] = memory.scratch[i]
        _rename(memory, template)

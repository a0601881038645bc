"""What the networks are told about a candidate. Nothing here depends on gain or polarity."""

import math

from monitor.ecg.learned.bands import LOW, TIMING, height_at, highest, size_of
from monitor.ecg.learned.memory import (
    BANDS,
    BEFORE,
    EARLY_FEATURES,
    FEATURES,
    QUEUE,
    TEMPLATES,
    WINDOW,
    Record,
    contrast,
    inner,
)
from monitor.ecg.learned.templates import (
    EARLIEST,
    PLACES,
    SAME_SHAPE,
    heaviest,
    likeness_of,
    match,
    peak_near,
    recognise_stranger,
    window_start,
)
from monitor.ecg.slopes import Singles
from monitor.ecg.vectors import at_least, fold, load, magnitude, root, store

# Where each group starts in a candidate's features.
_SHAPE, _SIZES, _TEMPLATES, RHYTHM = 0, 42, 75, 98


@inner
def _squash(value: float) -> float:
    return value / (1 + abs(value))


@inner
def _scale(memory: Record, candidate: Record) -> float:
    """Brings the low band to about unit size, with the largest lobe upwards."""
    whole = int(peak_near(memory, candidate.centre - 3, 7, 0.0) + 0.5)
    lobe = memory.bands[(whole - memory.origin) * BANDS + TIMING]
    return math.copysign(0.5 / (candidate.size[LOW] + 1e-30), lobe)


@inner
def describe(memory: Record, candidate: Record) -> None:
    """Time the candidate's peak, and set it beside the noise and this heart's beats."""
    _describe_sizes(memory, candidate, candidate.features[_SIZES:])
    _compare_with_templates(memory, candidate, candidate.features[_TEMPLATES:])


@inner
def describe_shape(memory: Record, candidate: Record) -> None:
    out = candidate.features[_SHAPE:]
    scale = candidate.scale = _scale(memory, candidate)
    slopes = 2 * scale * load(memory.slopes, candidate.centre - 10 - memory.origin, 28)
    store(out, 0, slopes / (1.0 + magnitude(slopes)))
    low = memory.bands[(candidate.centre - 39 - memory.origin) * BANDS + LOW :]
    for i in range(14):
        out[28 + i] = _squash(scale * low[4 * i * BANDS])


@inner
def _describe_sizes(memory: Record, candidate: Record, out: Singles) -> None:
    centre = candidate.centre
    size = size_of(memory, centre - 5, 11)
    store(candidate.size, 0, size)
    store(out, 0, contrast(size, 3.0 * load(memory.noise, 0, BANDS)))
    store(out, 4, contrast(size, load(memory.level, 0, BANDS)))
    store(out, 8, contrast(size, load(memory.last_size, 0, BANDS)))
    store(out, 12, contrast(size, 3.0 * size_of(memory, centre - 21, 14)))
    store(out, 16, contrast(size, 3.0 * size_of(memory, centre + 8, 6)))
    for band in range(1, BANDS):
        out[19 + band] = contrast(candidate.size[band], candidate.size[band - 1])
    top = height_at(memory, centre)
    for i in range(5):
        out[23 + i] = contrast(top, highest(memory, centre - 24 - 16 * i, 16))
    out[28] = contrast(min(memory.noise_blocks, 40), 10.0)
    out[29], out[30] = memory.last_sequel, memory.mean_sequel
    out[31], out[32] = memory.clutter, contrast(top, memory.clutter_top)
    candidate.clarity = max(out[1], out[2], out[3])


@inner
def _compare_with_templates(memory: Record, candidate: Record, out: Singles) -> None:
    usual, total = heaviest(memory), 1e-9
    for slot in range(TEMPLATES):
        total += memory.templates[slot].weight
    noise_energy = WINDOW * memory.noise[TIMING] ** 2
    best, time = -math.inf, 0.0
    for turn in range(TEMPLATES):
        slot = (usual + turn) % TEMPLATES
        weight = memory.templates[slot].weight
        if turn and (weight == 0 or best > 1):
            continue
        fitted, product, own_energy, energy = match(memory, slot, candidate.centre)
        likeness = likeness_of(product, own_energy, energy)
        if likeness + 0.2 * weight / total > best:
            best, time = likeness + 0.2 * weight / total, fitted
            candidate.template, candidate.likeness = slot, likeness
            out[0] = product / (math.sqrt(own_energy) * math.sqrt(energy) + 1e-37)
            out[1] = contrast(max(product, 0.0), own_energy)
            out[2] = _squash((2 * product - own_energy) / (4 * noise_energy + 1e-37))
            out[3] = weight / total
            out[4] = contrast(weight, 2.0)
        if turn == 0:
            candidate.usual_likeness = likeness
            out[5], out[6], out[7] = out[0], out[1], out[2]
            out[8] = contrast(own_energy, 8 * noise_energy)
    whole = math.floor(time + 0.5)
    wave = memory.templates[candidate.template].wave
    own, seen = load(wave, 0, WINDOW), load(memory.bands, window_start(memory, whole), WINDOW)
    products, own_energies = fold(own * seen, BANDS), fold(own * own, BANDS)
    store(out, 9, products / (root(own_energies) * root(fold(seen * seen, BANDS)) + 1e-30))
    store(out, 13, contrast(at_least(products, 0.0), own_energies))
    out[17] = abs(time - candidate.centre) / PLACES
    out[18], out[19] = memory.last_likeness, memory.mean_likeness
    candidate.returns = 0
    out[20] = recognise_stranger(memory, candidate) if best <= 1 else 0.0
    out[21] = min(candidate.returns, 4) / 4
    out[22] = contrast(height_at(memory, candidate.centre), memory.stranger_top)
    if candidate.likeness < SAME_SHAPE and (out[0] < 0.5 or candidate.clarity > 0):
        candidate.time = peak_near(memory, candidate.centre + EARLIEST + 1, PLACES - 2, 0.0)
    else:
        # In a clear signal the peak itself is the better mark; in noise, the template's fit.
        sign = math.copysign(1.0, wave[BEFORE * BANDS + TIMING])
        trust = min(max(0.5 + 1.5 * candidate.features[_SIZES + TIMING], 0.1), 1.0)
        time += trust * (peak_near(memory, whole - 1, 3, sign) - time)
        # Any later, and learning this beat would need samples that have not come.
        candidate.time = min(time, candidate.centre + EARLIEST + PLACES - 0.01)


@inner
def describe_sequel(memory: Record, number: int) -> None:
    """Add what has followed a doubtful candidate: the waveform, and its rivals."""
    candidate = memory.queue[number % QUEUE]
    out, peak = candidate.features[EARLY_FEATURES:FEATURES], math.floor(candidate.time)
    top = height_at(memory, candidate.centre)
    for i in range(8):
        out[i] = contrast(top, highest(memory, peak + 6 + 4 * i, 4))
        out[8 + i] = _squash(
            candidate.scale * memory.bands[(peak + 11 + 4 * i - memory.origin) * BANDS + LOW]
        )
    store(out, 16, contrast(load(candidate.size, 0, BANDS), 2.0 * size_of(memory, peak + 10, 30)))
    usual = heaviest(memory)
    for i in range(2):
        _, product, own_energy, energy = match(memory, usual, peak + 15 + 13 * i)
        out[20 + i] = likeness_of(product, own_energy, energy)
        out[22 + i] = contrast(max(product, 0.0), own_energy)
    for i in range(24, 30):
        out[i] = 0
    for later in range(number + 1, memory.queued):
        rival = memory.queue[later % QUEUE]
        if rival.chance > out[24]:
            out[24] = rival.chance
            out[25] = (rival.time - candidate.time) / 25
            out[26] = rival.likeness - candidate.likeness
            out[27] = rival.ordinary
            out[28] = contrast(rival.size[TIMING], candidate.size[TIMING])
            out[29] = rival.clarity - candidate.clarity
    out[30], out[31] = candidate.chance, candidate.ordinary

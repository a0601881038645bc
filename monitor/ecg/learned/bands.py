"""Four views of the signal, near 8, 15, 21 and 30 Hz, with their noise and joint envelope.

Motion spoils the low bands and muscle the high ones, so each band counts by how quiet it is.
"""

import numpy as np

from monitor.ecg.learned.memory import BANDS, CAPACITY, KEPT, Record, inlined
from monitor.ecg.slopes import Singles
from monitor.ecg.vectors import (
    at_most,
    largest,
    load,
    magnitude,
    root,
    store,
    weave,
)

LOW, TIMING = 0, 1  # the timing band is symmetric, so its peaks are the signal's own
BAND_LAG = 4  # the newest slope completes the bands of this many samples ago
BLOCK = 8  # samples between updates of the noise
_NOISE_RATE = 0.08
# The low band is a leaky sum of slopes. This is what is left of one after -8 to 8 samples.
_LEFT = np.array([0.8**age if age >= 0 else 0 for age in range(-BLOCK, BLOCK + 1)], np.float32)


@inlined
def take(memory: Record, slopes: Singles) -> None:
    """Add samples from the time `memory.now` up to the end of its block at most.

    The whole block is worked out each time, and what lies beyond the newest sample is never read.
    """
    newest = memory.now - memory.origin
    if len(slopes) == BLOCK:
        store(memory.slopes, newest, load(slopes, 0, BLOCK))
    else:
        for i in range(len(slopes)):
            memory.slopes[newest + i] = slopes[i]
    at = newest - newest % BLOCK
    s = memory.slopes[at - 7 :]
    s0, s1, s2, s3 = load(s, 0, BLOCK), load(s, 1, BLOCK), load(s, 2, BLOCK), load(s, 3, BLOCK)
    s4, s5, s6, s7 = load(s, 4, BLOCK), load(s, 5, BLOCK), load(s, 6, BLOCK), load(s, 7, BLOCK)
    low = s[3] * load(_LEFT, BLOCK, BLOCK)
    for i in range(1, BLOCK):
        low = low + s[3 + i] * load(_LEFT, BLOCK - i, BLOCK)
    low = low + memory.bands[(at - BAND_LAG - 1) * BANDS + LOW] * load(_LEFT, BLOCK + 1, BLOCK)
    far, near, nearest = s1 - s6, s2 - s5, s3 - s4
    timing = (s0 - s7) + far + near + nearest
    middle = (s2 + s5) + (s3 + s4) - ((s0 + s7) + (s1 + s6))
    high = nearest + nearest + near - far
    store(memory.bands, (at - BAND_LAG) * BANDS, weave(weave(low, middle), weave(timing, high)))

    weights, heights = memory.emphasis, memory.heights[at - 4 :]
    height = 0.5 * weights[0] * magnitude(low) + weights[1] * magnitude(timing)
    height = height + weights[2] * magnitude(middle) + weights[3] * magnitude(high)
    store(heights, 4, height)
    # Each height is spread over five samples, so the envelope is whole two samples later.
    between = load(heights, 1, BLOCK) + load(heights, 2, BLOCK) + load(heights, 3, BLOCK)
    store(memory.envelope, at - BAND_LAG - 2, load(heights, 0, BLOCK) + 2.0 * between + height)


@inlined
def end_block(memory: Record) -> None:
    """Update the noise, and make room in the buffers."""
    end = memory.now - memory.origin
    sizes = size_of(memory, memory.now - BAND_LAG - BLOCK, BLOCK)
    store(memory.block_sizes, 0, sizes)
    if memory.block_sizes[TIMING] == 0:  # a flat line says nothing about the noise
        memory.bands[(end - 1 - BAND_LAG) * BANDS + LOW] = 0
    else:
        memory.noise_blocks += 1
        # A mean of roots is moved little by the few blocks that hold a QRS complex.
        roots = load(memory.noise_roots, 0, BANDS)
        roots = roots + max(1 / memory.noise_blocks, _NOISE_RATE) * (root(sizes) - roots)
        noise = roots * roots + 1e-30
        store(memory.noise_roots, 0, roots)
        store(memory.noise, 0, noise)
        store(memory.emphasis, 0, at_most(memory.noise[TIMING] / noise, 30.0))
    if end + BLOCK > CAPACITY:
        for row in (memory.slopes, memory.heights, memory.envelope):
            store(row, 0, load(row, CAPACITY - KEPT, KEPT))
        for i in range(KEPT * BANDS):
            memory.bands[i] = memory.bands[(CAPACITY - KEPT) * BANDS + i]
        memory.origin += CAPACITY - KEPT


@inlined
def size_of(memory: Record, start: int, count: int) -> Record:
    """The mean magnitude of each band over `count` samples."""
    first = (start - memory.origin) * BANDS
    sums = magnitude(load(memory.bands, first, BANDS))
    for i in range(1, count):
        sums = sums + magnitude(load(memory.bands, first + i * BANDS, BANDS))
    return sums * (1 / count)


@inlined
def height_at(memory: Record, time: int) -> float:
    return float(memory.envelope[time - memory.origin])


@inlined
def highest(memory: Record, start: int, count: int) -> float:
    """The top of the envelope over `count` samples, which is a constant power of two."""
    return float(largest(load(memory.envelope, start - memory.origin, count)))

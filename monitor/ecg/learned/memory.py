"""All that the detector remembers, as one record of fixed size. Times count slope samples."""

from typing import Any, TypeAlias

import numpy as np

from monitor.jit import kernel

Record: TypeAlias = Any  # numba reads a record's fields as attributes, which numpy's types lack
# A record on its way from Python to a kernel, as an array of one. For a bare record, numpy would
# spell out the whole layout at every call.
Boxed: TypeAlias = Any

# For kernels that only other kernels call: they allocate nothing and need no Python wrapper.
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
inner = kernel(fastmath={"reassoc", "contract"}, **_INNER)
inlined = kernel(forceinline=True, **_INNER)

BANDS = 4
KEPT = 128  # samples of history that survive when the buffers are full
CAPACITY = 1024

BEFORE, AFTER = 9, 7  # a template's reach around its peak
WINDOW = (BEFORE + AFTER) * BANDS
PRELUDE = 32
TEMPLATES = 4
STRANGER = TEMPLATES  # one more slot, for the tallest peak that was not taken for a beat

EARLY_FEATURES = 128
FEATURES = 160
QUEUE = 32
LAG_BINS, LAG_STEP = 128, 3

TEMPLATE = np.dtype(
    [("wave", "f4", WINDOW), ("weight", "f8"), ("name", "i8"), ("ordinary", "f8")], align=True
)

CANDIDATE = np.dtype(
    [
        ("features", "f4", FEATURES),
        ("size", "f4", BANDS),
        ("centre", "i8"),  # where the envelope peaked
        ("time", "f8"),  # of its R peak
        ("template", "i8"),  # the slot that fits best
        ("likeness", "f8"),
        ("usual_likeness", "f8"),  # to the commonest shape
        ("returns", "i8"),  # how often in a row this same peak has been turned down
        ("clarity", "f8"),
        ("scale", "f8"),
        ("chance", "f8"),
        ("ordinary", "f8"),
    ],
    align=True,
)

MEMORY = np.dtype(
    [
        # The signal. Sample `t` lies at `t - origin`, and its bands lie side by side.
        ("bands", "f4", CAPACITY * BANDS),
        ("envelope", "f4", CAPACITY),
        ("heights", "f4", CAPACITY),  # the envelope before it is smoothed
        ("slopes", "f4", CAPACITY),
        ("now", "i8"),
        ("origin", "i8"),
        ("noise", "f4", BANDS),
        ("noise_roots", "f4", BANDS),
        ("emphasis", "f4", BANDS),
        ("block_sizes", "f4", BANDS),
        ("noise_blocks", "i8"),
        # This heart's beats.
        ("templates", TEMPLATE, TEMPLATES + 1),
        ("stranger_centre", "i8"),
        ("stranger_alone_since", "i8"),
        ("stranger_top", "f8"),
        ("stranger_returns", "i8"),
        ("names", "i8"),
        ("level", "f4", BANDS),
        ("last_size", "f4", BANDS),
        ("last_time", "f8"),
        ("last_chance", "f8"),
        ("last_likeness", "f8"),
        ("mean_likeness", "f8"),
        ("mean_twin", "f8"),
        ("prelude", "f4", PRELUDE),  # the low band before the usual beat, where its P wave lies
        ("last_centre", "i8"),
        ("last_sequel", "f8"),
        ("mean_sequel", "f8"),
        ("clutter", "f8"),
        ("clutter_top", "f8"),
        # Its rhythm.
        ("intervals", "f8", 3),
        ("period", "f8"),
        ("irregularity", "f8"),
        ("rhythm_weight", "f8"),
        ("trust", "f8"),
        ("lags", "f4", LAG_BINS),
        # A ring of candidates: those from `decided` to `queued` still wait.
        ("queue", CANDIDATE, QUEUE),
        ("decided", "i8"),
        ("queued", "i8"),
        ("scratch", "f4", WINDOW),
        ("fits", "f4", 16),
        ("rises", "f4", 8),
        ("gate", "f4"),
        ("traced", "i8"),
    ],
    align=True,
)


def new_memory() -> Boxed:
    memory = np.zeros(1, MEMORY)
    memory["origin"] = -KEPT
    memory["emphasis"] = 1
    memory["period"] = memory["intervals"] = 100
    memory["irregularity"] = 0.2
    memory["last_time"] = -1000
    return memory


@inlined
def contrast(a: float, b: float) -> float:
    """Compare two sizes, or two rows of them, on a scale of -1 to 1, on which the gain cancels."""
    return (a - b) / (a + b + 1e-30)

"""The speed of HRV beside NeuroKit2's, and how DDFA, segmentation and the live path scale."""

import os
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import neurokit2 as nk  # type: ignore[import-untyped]
import numpy as np
from scipy.signal import lombscargle

from benchmarks.support import cpu_seconds, data_set, parser, print_table
from drivers.chunk import Floats
from monitor.events import Beat
from monitor.hrv import MEASURES, HrvTracker, ddfa, features, stationary_segments
from monitor.settings.hrv import HrvSettings

DAY_BEATS = 100_000
DDFA_SCALES = np.unique(np.geomspace(5, 200, 31).round())


def real_intervals(data: Path) -> Floats:
    """The sleep laboratory's records end to end, without their few impossible intervals."""
    paths = sorted(data_set(data, "slpdb-rr").glob("*.rr.csv.gz"))
    rr = np.concatenate([np.loadtxt(path, delimiter=",", skiprows=1, usecols=1) for path in paths])
    return rr[(rr > 300) & (rr < 2000)]


def seconds_each(work: Callable[[], object]) -> float:
    work()  # compile, import and fill caches
    calls = max(1, int(0.05 / max(cpu_seconds(work, 1), 1e-5)))
    return cpu_seconds(lambda: [work() for _ in range(calls)], 5) / calls


def against_neurokit(rr: Floats) -> None:
    peaks = np.concatenate(([0], rr.cumsum())).round().astype(int)
    tolerance = 0.2 * rr.std(ddof=1)
    time_domain = partial(nk.hrv_time, peaks, sampling_rate=1000)
    frequency = partial(nk.hrv_frequency, peaks, sampling_rate=1000)
    nonlinear = partial(nk.hrv_nonlinear, peaks, sampling_rate=1000)
    frequencies = np.arange(1, 0.4 * 4 * peaks[-1] / 1000) / (4 * peaks[-1] / 1000)  # as ours
    bands = ["vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf"]
    statistics = ["sdnn_ms", "rmssd_ms", "pnn50_pct", "triangular_index", "tinn_ms"]

    def only(*names: str) -> Callable[[], object]:
        return partial(features, rr, None, only=names)

    rivals: dict[str, tuple[Callable[[], object], Callable[[], object]]] = {
        f"all {len(MEASURES)} measures; `hrv_time`, `hrv_frequency` and `hrv_nonlinear`": (
            partial(features, rr),
            lambda: (time_domain(), frequency(), nonlinear()),
        ),
        "time domain; `hrv_time`": (only(*statistics), time_domain),
        "Welch; `hrv_frequency`": (partial(features, rr, None, "welch", only=bands), frequency),
        "Lomb-Scargle; SciPy's `lombscargle` (NeuroKit2's needs Astropy)": (
            only(*bands),
            partial(lombscargle, peaks[1:] / 1000, rr - rr.mean(), 2 * np.pi * frequencies),
        ),
        "SampEn; `entropy_sample`": (
            only("sampen"),
            partial(nk.entropy_sample, rr, dimension=2, tolerance=tolerance),
        ),
        "ApEn; `entropy_approximate`": (
            only("apen"),
            partial(nk.entropy_approximate, rr, dimension=2, tolerance=tolerance),
        ),
        "DFA α1; `fractal_dfa`": (
            only("dfa_alpha1"),
            partial(nk.fractal_dfa, rr, scale=np.arange(4, 13), overlap=False),
        ),
        "DFA α2; `fractal_dfa`": (
            only("dfa_alpha2"),
            partial(nk.fractal_dfa, rr, scale=np.arange(13, 65), overlap=False),
        ),
        "D2 with recurrence; `fractal_correlation`": (
            only("d2"),
            partial(nk.fractal_correlation, rr, dimension=10, radius=10),
        ),
    }
    rows = []
    for name, (ours, theirs) in rivals.items():
        our_s, their_s = seconds_each(ours), seconds_each(theirs)
        rows.append([name, f"{our_s * 1e3:.3f}", f"{their_s * 1e3:.2f}", f"{their_s / our_s:,.0f}"])
    print_table([f"{len(rr)} beats", "ours, ms", f"NeuroKit2 {nk.__version__}, ms", "ratio"], rows)


def ddfa_scaling(rr: Floats) -> None:
    rows = []
    for order in (1, 2):
        short = long = np.inf
        for _ in range(5):  # in turns, so that a change in the machine's load meets both
            short = min(short, _ddfa_seconds(rr, DAY_BEATS // 10, order))
            long = min(long, _ddfa_seconds(rr, DAY_BEATS, order))
        rows.append([order, f"{short * 1e3:.1f}", f"{long * 1e3:.1f}", f"{long / short:.1f}"])
    title = f"DDFA order, {len(DDFA_SCALES)} scales"
    print_table([title, "10,000 beats, ms", "100,000 beats, ms", "ratio"], rows)


def _ddfa_seconds(rr: Floats, beats: int, order: int) -> float:
    """The mean over as many calls as make a day, so that long and short are timed for as long."""
    pieces = rr.reshape(-1, beats)
    return cpu_seconds(lambda: [ddfa(p, DDFA_SCALES, order).size for p in pieces]) / len(pieces)


def long_runs(rr: Floats) -> None:
    pairs = zip((rr.cumsum() / 1000).tolist(), rr.tolist(), strict=True)
    beats = [Beat(t=t, rr_ms=rr_ms, ok=True, delay_ms=0) for t, rr_ms in pairs][:10_000]

    def live() -> None:
        tracker = HrvTracker(HrvSettings())
        for beat in beats:
            tracker.beat(beat)

    quick = [name for name in MEASURES if not name.startswith(("rqa", "d2"))]
    day = f"{len(rr):,} beats"
    times = {
        "live: ten beats with their `hrv` and `ddfa` events": seconds_each(live) * 10 / len(beats),
        f"`stationary_segments`, {day}": cpu_seconds(partial(stationary_segments, rr), 2),
        f"`features` without recurrence and D2, {day}": cpu_seconds(
            partial(features, rr, only=quick), 2
        ),
    }
    began = time.perf_counter()
    times[f"`features`, {day}"] = cpu_seconds(partial(features, rr), 1)
    times[f"the same by the clock, on {os.cpu_count()} cores"] = time.perf_counter() - began
    print_table(["work", "ms of CPU"], [[name, f"{s * 1e3:,.2f}"] for name, s in times.items()])


def main() -> None:
    data = parser(__doc__).parse_args().data
    warnings.simplefilter("ignore")  # NeuroKit2 warns that 300 beats are few for some measures
    against_neurokit(np.loadtxt(data_set(data, "kubios") / "SampleExport.txt")[:300])
    rr = real_intervals(data)[:DAY_BEATS]
    ddfa_scaling(rr)
    long_runs(rr)


if __name__ == "__main__":
    main()

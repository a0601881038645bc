"""Delay, timing, the `ok` mark and recovery, with models that were not fitted on the records."""

from collections.abc import Callable

import numpy as np

from benchmarks.beats_scoring import (
    NORMAL_SYMBOLS,
    Annotated,
    count,
    pair,
    read_annotated,
    track,
    unseen_model,
)
from benchmarks.support import data_set, parser, print_table
from drivers.chunk import Floats
from monitor.ecg import detect_beats
from monitor.settings.ecg import EcgSettings

UPSET_AT_S, UPSET_S, GRACE_S, WATCHED_S = 60, 300, 5, 30


class Intervals:
    """The intervals that the tracker gives for some records, beside the annotations."""

    def __init__(self, records: list[Annotated], settings: EcgSettings) -> None:
        parts, self.true_normals = [], 0
        for record in records:
            with unseen_model(record):
                beats = track(record.leads[0], record.rate_hz, settings)
            times = np.array([beat.t for beat in beats])
            partners = pair(times, record.beats)
            normal = np.isin(record.symbols, NORMAL_SYMBOLS)
            starts, ends = partners[:-1], partners[1:]
            true = (starts >= 0) & (ends == starts + 1)
            columns = (
                np.array([beat.ok for beat in beats[1:]]),
                true,
                true & normal[starts] & normal[ends],
                1000 * np.abs(np.diff(times - record.beats[partners])),
                np.array([beat.delay_ms for beat in beats[1:]]),
            )
            parts.append([column[record.outside_flutter(times[1:])] for column in columns])
            self.true_normals += int(np.sum(normal[:-1] & normal[1:]))
        joined = [np.concatenate(column) for column in zip(*parts, strict=True)]
        self.ok, self.true, self.normal, self.error_ms, self.delay_ms = joined

    def cells(self) -> list[str]:
        delays_ms = [*np.percentile(self.delay_ms, [50, 99]), self.delay_ms.max()]
        error_ms = np.percentile(self.error_ms[self.normal], 95)
        shares = self.true[self.ok].mean(), np.sum(self.ok & self.normal) / self.true_normals
        return [f"{value:.4g}" for value in (*delays_ms, error_ms, *(100 * x for x in shares))]


def _loud_noise(ecg: Floats, start: int, end: int) -> None:
    ecg[start:end] = np.random.default_rng(0).normal(0, 5, end - start)


def _scaled(gain: float) -> Callable[[Floats, int, int], None]:
    def upset(ecg: Floats, start: int, end: int) -> None:
        ecg[end:] *= gain

    return upset


UPSETS: dict[str, Callable[[Floats, int, int], None]] = {
    "nothing": _scaled(1),
    "five minutes of flat line": lambda ecg, start, end: ecg[start:end].fill(-10),
    "five minutes of 5 mV noise": _loud_noise,
    "amplitude times 10": _scaled(10),
    "amplitude over 10": _scaled(0.1),
}


def recovery(records: list[Annotated], upset: Callable[[Floats, int, int], None]) -> list[str]:
    total = np.zeros(3, np.int64)
    end_s = UPSET_AT_S + UPSET_S
    for record in records:
        ecg = record.part(0, end_s + GRACE_S + WATCHED_S + 1).leads[0].copy()
        upset(ecg, int(UPSET_AT_S * record.rate_hz), int(end_s * record.rate_hz))
        with unseen_model(record):
            found = detect_beats(ecg, record.rate_hz)
        # Start and end between two beats, so that no pair is cut in half.
        between = (record.beats[1:] + record.beats[:-1]) / 2
        start, end = between[np.searchsorted(between, [end_s + GRACE_S, end_s + WATCHED_S]) - 1]
        total += count(record.part(start, end), found[(found >= start) & (found < end)] - start)
    return [f"{number:,}" for number in total]


def inversion_ms(record: Annotated) -> float:
    upright, inverted = (detect_beats(sign * record.leads[0], record.rate_hz) for sign in (1, -1))
    return 1000 * float(np.abs(upright - inverted).max())


def main() -> None:
    data = parser(__doc__).parse_args().data
    sets = {name: read_annotated(data_set(data, name)) for name in ("mitdb", "nstdb")}
    measures = ["median delay", "99% of delays", "longest delay", "95% of normal RR errors"]
    print_table(
        ["ms", *measures, "true of `ok` %", "`ok` of N-N %"],
        [[name, *Intervals(records, EcgSettings()).cells()] for name, records in sets.items()],
    )
    print_table(
        [f"{GRACE_S} to {WATCHED_S} s after", "found", "false", "missed"],
        [[title, *recovery(sets["mitdb"], upset)] for title, upset in UPSETS.items()],
    )
    print(
        f"Inverting the lead moves a beat by {max(map(inversion_ms, sets['mitdb'])):g} ms at most."
    )


if __name__ == "__main__":
    main()

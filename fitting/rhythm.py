"""Fit the two networks that read intervals, and the models that cross-validate them.

gudb, drivedb and the noise record `em` are kept for testing, and are never opened here. Run it
after `fitting.beats`, since one network reads the detector's view of each beat.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks.beats_scoring import (
    NORMAL_SYMBOLS,
    RHYTHM_FOLD_MODELS,
    Annotated,
    pair,
    read_annotated,
    unseen_model,
)
from benchmarks.rhythm_records import PACED, Tachogram, read_tachograms
from benchmarks.support import data_set, parser
from drivers.chunk import Floats
from fitting.beat_hearts import RATE_HZ, Heart
from fitting.beat_noises import Noises
from fitting.perceptron import Perceptron
from fitting.rhythm_hearts import disturb, fibrillating, healthy, stretch_of
from monitor.ecg.learned.finder import LearnedFinder
from monitor.ecg.learned.memory import Record
from monitor.ecg.peaks import POSITION, Peak
from monitor.ecg.rhythm.irregular import Irregularity
from monitor.ecg.rhythm.model import HIDDEN, INPUTS, IRREGULAR, MODEL_PATH, NETWORK, NORMAL
from monitor.ecg.rhythm.premature import Normality
from monitor.ecg.slopes import Singles

_IN_NSTDB = ("118", "119")
_ROUNDS = {IRREGULAR: 1, NORMAL: 5}  # the second's features depend on its own earlier answers
_PASSES = 15
_TIMING_ERROR_S = 0.02


@dataclass
class Lesson:
    fold: int
    rr_s: Floats
    targets: Floats
    weights: Floats
    peaks: list[Peak] | None = None  # one more than there are intervals


def _lesson(fold: int, rr_s: Floats, targets: Record, weights: Record = 1.0) -> Lesson:
    return Lesson(fold, rr_s, np.ones(len(rr_s)) * targets, np.ones(len(rr_s)) * weights)


def fibrillation_lessons(rng: Generator, sets: dict[str, list[Tachogram]]) -> list[Lesson]:
    lessons = []
    for name, count in (("afdb-rr", 80), ("mitdb", 12), ("nsrdb-rr", 45), ("slpdb-rr", 25)):
        for record in (r for r in sets[name] if r.name not in (*PACED, *_IN_NSTDB)):
            for _ in range(count):
                part = stretch_of(rng, record, 900)
                rr_s, rhythms = record.rr_ms[part] / 1000, record.rhythms[part]
                kept = rr_s < 3
                rr_s, rhythms = rr_s[kept] * np.exp(rng.normal(0, 0.15)), rhythms[kept]
                known = ~np.isin(rhythms, ["AFL", "J", "VFL"])
                lessons.append(_lesson(record.fold, rr_s, rhythms == "AFIB", known))
                if len(own := rr_s[rhythms == "AFIB"]) > 60:
                    lessons.append(_lesson(record.fold, fibrillating(rng, own), 1))
    for i in range(500):
        before, during = healthy(rng, None), fibrillating(rng, None)
        parts = (before[: rng.choice([0, 80])], during, before[:80])
        targets = np.repeat([0, 1, 0], [len(part) for part in parts])
        lessons.append(_lesson(i % 2, np.concatenate(parts), targets))
    return lessons + [_lesson(one.fold, one.rr_s, 0) for one in varied_lessons(rng, sets, 32)]


def varied_lessons(rng: Generator, sets: dict[str, list[Tachogram]], count: int) -> list[Lesson]:
    """Healthy hearts with premature beats put in, and some with a jump in rate."""
    lessons = []
    for place, record in enumerate([*sets["nsrdb-rr"], *sets["slpdb-rr"], *[None] * 14]):
        for _ in range(count):
            rr_s, normal = disturb(rng, healthy(rng, record))
            weights = np.ones(len(rr_s))
            if rng.random() < 0.2:
                jump = rng.integers(len(rr_s))
                rr_s[jump:] = (rr_s[jump:] * np.exp(rng.normal(0, 0.3))).clip(0.25, 2.5)
                weights[jump : jump + 4] = 0
            lessons.append(_lesson(record.fold if record else place % 2, rr_s, normal, weights))
    return lessons


def ecg_lesson(ecg: Floats, start_s: float, record: Annotated, beats: Tachogram) -> Lesson:
    """What a detector that has not seen this record makes of it, beside the annotations."""
    with unseen_model(record):
        rows = LearnedFinder(RATE_HZ).push(ecg)
    times = start_s + rows[:, POSITION] / RATE_HZ
    partners = pair(times, record.beats)
    normal = np.isin(record.symbols, NORMAL_SYMBOLS)[partners] & (partners >= 0)
    targets = normal[:-1] & normal[1:] & (np.diff(partners) == 1)
    targets &= np.abs(np.diff(times - record.beats[partners])) < _TIMING_ERROR_S
    rhythms = beats.rhythm_at(times[1:])
    lesson = _lesson(record.fold, np.diff(times), targets, ~np.isin(rhythms, ["AFIB", "AFL"]))
    lesson.peaks = [Peak._make(row) for row in rows.tolist()]
    return lesson


def premature_lessons(rng: Generator, data: Path, sets: dict[str, list[Tachogram]]) -> list[Lesson]:
    varied, noises = varied_lessons(rng, sets, 45), Noises(rng, data_set(data, "nstdb"))
    lessons = list(varied)
    records = read_annotated(data_set(data, "mitdb"))
    for record, beats in zip(records, sets["mitdb"], strict=True):
        if record.name in (*PACED, *_IN_NSTDB):
            continue
        known = ~np.isin(beats.rhythms, ["AFIB", "AFL"])
        normal = beats.normal & np.roll(beats.normal, 1)
        lessons.append(_lesson(record.fold, beats.rr_ms / 1000, normal, known))
        lessons += [ecg_lesson(lead, 0, record, beats) for lead in record.leads]
        # Few of these people have atrial beats, so made-up timing is lent their normal shapes.
        seen = lessons[-2]
        usual = [
            peak for peak, kept in zip((seen.peaks or [])[1:], seen.targets, strict=True) if kept
        ]
        for made in [one for one in varied if one.fold == record.fold and not one.peaks][::60]:
            if len(usual) > len(made.rr_s):
                made.peaks = usual[-len(made.rr_s) - 1 :]
        for _ in range(20):
            start_s, angle = int(rng.integers(1650)), rng.choice([0, rng.uniform(0, np.pi)])
            part = record.part(start_s, start_s + 150)
            ecg = np.cos(angle) * part.leads[0] + np.sin(angle) * part.leads[1]
            heart = Heart(ecg, part.beats, np.ones(len(part.beats), bool))
            if rng.random() < 0.5:
                noises.spoil(heart)
            elif rng.random() < 0.4:
                noises.garble_packets(heart)
            lessons.append(ecg_lesson(heart.ecg, start_s, record, beats))
    for lesson in lessons:
        # Deep in a steady run of premature beats, nothing tells them from a new rate.
        steady = np.abs(np.diff(np.log(lesson.rr_s), prepend=0)) < 0.1
        run = np.convolve(steady & (lesson.targets == 0), np.ones(3))[:-2] == 3
        lesson.weights[run] *= 0.1
    return lessons


def experience(which: int, lessons: list[Lesson], networks: Record) -> Singles:
    """The features of every interval. Those that a heart cannot make are not shown."""
    rows = np.zeros((sum(len(lesson.rr_s) for lesson in lessons), INPUTS), np.float32)
    at = 0
    for lesson in lessons:
        reader = Irregularity(networks) if which == IRREGULAR else Normality(networks)
        lesson.weights[(lesson.rr_s < 0.25) | (lesson.rr_s > 2.5)] = 0
        for i, rr_s in enumerate(lesson.rr_s.tolist()):
            if isinstance(reader, Irregularity):
                reader.push(rr_s)
            elif 0.25 <= rr_s <= 2.5:
                reader.push(rr_s, (lesson.peaks[i], lesson.peaks[i + 1]) if lesson.peaks else None)
            rows[at + i] = reader.features
        at += len(lesson.rr_s)
    return rows


def fit(which: int, lessons: list[Lesson], networks: Record) -> None:
    rng, learner, rounds = np.random.default_rng(1), None, _ROUNDS[which]
    for done in range(_PASSES):
        if done % (_PASSES // rounds) == 0:
            inputs = experience(which, lessons, networks)
        targets, weights = (
            np.concatenate([getattr(lesson, name) for lesson in lessons], dtype=np.float32)[:, None]
            for name in ("targets", "weights")
        )
        learner = learner or Perceptron(rng, inputs, (HIDDEN, 1))
        learner.train(inputs, targets, weights, 3e-3 * (1 - done / _PASSES) ** 2)
        for depth, layer in enumerate(learner.layers()):
            networks[f"weights_{depth}"][which] = layer[:-1].T
            networks[f"biases_{depth}"][which] = layer[-1]


def main() -> None:
    data, rng = parser(__doc__).parse_args().data, np.random.default_rng(0)
    sets = {n: read_tachograms(data, n) for n in ("afdb-rr", "mitdb", "nsrdb-rr", "slpdb-rr")}
    courses = {
        IRREGULAR: fibrillation_lessons(rng, sets),
        NORMAL: premature_lessons(rng, data, sets),
    }
    for left_out, path in enumerate((*RHYTHM_FOLD_MODELS, MODEL_PATH)):  # the last leaves none out
        networks: Record = np.zeros(2, NETWORK)
        networks["biases_1"] = 2  # at first, every interval is believed
        for which, lessons in courses.items():
            fit(which, [lesson for lesson in lessons if lesson.fold != left_out], networks)
        np.savez_compressed(path, **{name: networks[name] for name in networks.dtype.names})
        print(f"wrote {path}", flush=True)


if __name__ == "__main__":
    main()

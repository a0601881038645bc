"""Tests the whole fitting procedure on ratings that it has not seen, and words the results."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from drivers.errors import InputError
from monitor.events import Kss
from monitor.events.words import LEVEL_WORDS
from monitor.fusion.fatigue.model import FatigueModel
from monitor.fusion.fatigue.profiles import ADAPTIVE
from monitor.study.fatigue.fitting import correlations, fit, level_of, pearson_weights
from monitor.study.fatigue.outcomes import Rules, level_at, outcome_of
from monitor.study.fatigue.rated import RatedDrive
from monitor.study.fatigue.results import summarise
from monitor.study.report.wording import percent, with_interval

Confusion = Counter[tuple[int, int | None]]  # by rated level and answer, None being no answer
Fold = tuple[FatigueModel | None, Sequence[Kss]]  # a model, and ratings that it has not seen

_MOST_FOLDS = 10


def random_split(ratings: Sequence[Kss], names: Sequence[str]) -> Confusion:
    """The paper's 8:2 split. It flatters, since the same drivers stand on both sides."""
    order = np.random.default_rng(0).permutation(len(ratings))
    return _confusion([_fold(ratings, names, set(order[: round(len(order) / 5)].tolist()))])


def held_out_drivers(ratings: Sequence[Kss], names: Sequence[str]) -> Confusion:
    return _confusion(_folds_by_driver(ratings, names))


def report(ratings: Sequence[Kss], names: Sequence[str], model: FatigueModel) -> Iterator[str]:
    """Lines for the terminal."""
    drivers = len({rating.driver for rating in ratings})
    counts = Counter(level_of(rating.kss) for rating in ratings)
    by_level = ", ".join(
        f"{counts[code]} {level}" for code, level in enumerate(LEVEL_WORDS.values())
    )
    yield f"{len(ratings)} ratings by {drivers} driver{'s' * (drivers > 1)}: {by_level}."
    if len(counts) < len(LEVEL_WORDS):
        yield "A level has no rating, so the limits around it are guesses."
    yield f"\n{'Indicator':26}{'ratings':>8}{'r with KSS':>12}{'Pearson weight':>16}{'fitted':>8}"
    table = correlations(ratings, names)
    first, fitted = pearson_weights(table), {each.name: each.weight for each in model.indicators}
    for name, count, r in table:
        cells = (_cell(r, 12), _cell(first.get(name), 16), _cell(fitted.get(name), 8))
        yield f"{name:26}{count:8}{''.join(cells)}"
    yield f"Limits: {', '.join(f'{limit:.2f}' for limit in model.limits)}"
    yield from _matrix("8:2 split, the same drivers on both sides", random_split(ratings, names))
    shipped = [(ADAPTIVE, ratings)]
    if drivers > 1:
        folds = _folds_by_driver(ratings, names)
        yield from _matrix("Held-out drivers", _confusion(folds))
        rivals = {"This fit, on held-out drivers": folds}
    else:
        yield "\nWith one driver there is none to hold out: the accuracy on others is not known."
        rivals = {"This fit, on its own ratings": [(model, ratings)]}
    yield from _matrix("The shipped model", _confusion(shipped))
    if older := sum("weaving_change" not in rating.indicators for rating in ratings):
        yield f"It lacks its best witness at {older} ratings, logged before weaving was measured."
    yield f"\n{'':30}{'AUC':>22}{'sleepy ratings warned':>24}{'awake ones spared':>22}"
    for title, tested in (rivals | {"The shipped model": shipped}).items():
        yield f"{title:30}{_figures(tested)}"


def _folds_by_driver(ratings: Sequence[Kss], names: Sequence[str]) -> list[Fold]:
    drivers = sorted({rating.driver for rating in ratings})
    absent = (drivers[fold::_MOST_FOLDS] for fold in range(min(len(drivers), _MOST_FOLDS)))
    return [
        _fold(ratings, names, {i for i, rating in enumerate(ratings) if rating.driver in some})
        for some in absent
    ]


def _fold(ratings: Sequence[Kss], names: Sequence[str], held_out: set[int]) -> Fold:
    try:
        model = fit([rating for i, rating in enumerate(ratings) if i not in held_out], names)
    except InputError:  # too little is left to learn from
        model = None
    return model, [ratings[i] for i in sorted(held_out)]


def _confusion(folds: Sequence[Fold]) -> Confusion:
    return Counter(
        (level_of(rating.kss), level_at(model, rating) if model else None)
        for model, ratings in folds
        for rating in ratings
    )


def _figures(folds: Sequence[Fold]) -> str:
    """As `wakeful evaluate` has them for logged ratings. Where no model could be fitted, a miss."""
    outcomes = [
        outcome_of(
            RatedDrive("", False, [rating if model else replace(rating, indicators={})]),
            Rules(model or ADAPTIVE),
        )
        for model, ratings in folds
        for rating in ratings
    ]
    summary = summarise(outcomes, Rules(ADAPTIVE))
    shares = (with_interval(summary.estimate(n), percent) for n in ("sensitivity", "specificity"))
    return "{:>22}{:>24}{:>22}".format(with_interval(summary.estimate("auc")), *shares)


def _matrix(title: str, confusion: Confusion) -> Iterator[str]:
    codes = range(len(LEVEL_WORDS))
    right, total = sum(confusion[code, code] for code in codes), confusion.total()
    yield f"\n{title}: {right} of {total} right ({right / total:.0%})"
    yield "rated \\ judged" + "".join(
        f"{name:>11}" for name in (*LEVEL_WORDS.values(), "no answer")
    )
    for code, level in enumerate(LEVEL_WORDS.values()):
        yield f"{level:14}" + "".join(f"{confusion[code, answer]:11}" for answer in (*codes, None))


def _cell(value: float | None, width: int) -> str:
    return ("-" if value is None else f"{value:.2f}").rjust(width)

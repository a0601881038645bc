"""What the clock and the heart say of drivers who rated their own sleepiness (AdVitam).

The set holds its authors' measures for each fifth of a drive and no beats, so the model's scales
are applied to those: the last fifth of each drive against the first fifth of the first.
"""

import csv
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from benchmarks.support import data_set, print_table
from monitor.fusion.fatigue import alertness
from monitor.fusion.fatigue.decision import fuse
from monitor.fusion.fatigue.indicators import Values
from monitor.fusion.fatigue.outlook import likely_kss
from monitor.fusion.fatigue.profiles import ADAPTIVE

_COLUMNS = {
    "heart_rate_change": "hr_bpm",
    "beat_to_beat_change": "rmssd_ms",
    "rr_spread_change": "iqr_nn_ms",
}
_SHORT_NIGHT_H, _USUAL_NIGHT_H, _RISE_H = 5.5, 8.0, 7.0
_DRIVE_H = 0.5


def run(data: Path) -> None:
    folder = data_set(data, "advitam")
    with (folder / "windows.csv").open() as file:
        windows = {(r["subject"], r["block"], r["fifth"]): r for r in csv.DictReader(file)}
    rows = []  # person, sleepy, likely KSS, then the three scores
    with (folder / "labels.csv").open() as file:
        for person in csv.DictReader(file):
            for block in (1, 2):
                first = windows.get((person["subject"], "1", "0"))
                last = windows.get((person["subject"], str(block), "4"))
                kss = float(person[f"kss_end_block{block}"] or 6)
                if first and last and kss != 6:
                    values: Values = {
                        name: float(last[column]) / float(first[column]) - 1
                        for name, column in _COLUMNS.items()
                    }
                    values["likely_kss"] = likely = _likely(person, block * _DRIVE_H)
                    scores = fuse(ADAPTIVE, values)
                    assert scores is not None
                    alone = scores.sleep, scores.physio, scores.fused
                    rows.append((int(person["subject"]), kss > 6, likely, *alone))
    table = np.array(rows, np.float64)
    people = [table[table[:, 0] == person] for person in np.unique(table[:, 0])]
    rng = np.random.default_rng(0)
    draws = [
        np.vstack([people[i] for i in rng.choice(len(people), len(people))]) for _ in range(500)
    ]

    def auc(column: int) -> str:
        low, high = np.percentile(
            [roc_auc_score(d[:, 1], d[:, column]) for d in draws], [2.5, 97.5]
        )
        return f"{roc_auc_score(table[:, 1], table[:, column]):.2f} ({low:.2f} to {high:.2f})"

    sleepy = table[:, 1] == 1
    print(
        f"## {sleepy.sum()} sleepy and {(~sleepy).sum()} awake ratings of {len(people)} drivers\n"
    )
    print_table(
        ("Witness", "AUC", "Sleepy past `moderate`", "Awake past it"),
        [
            (
                name,
                auc(column),
                *((table[group, column] > 0.5).sum() for group in (sleepy, ~sleepy)),
            )
            for column, name in enumerate(("Sleep and the clock", "Heart", "Both"), start=3)
        ],
    )
    fit = LogisticRegression(C=1e6).fit(table[:, 2:3], sleepy)
    print(f"Log-odds of a sleepy rating for each point of likely KSS: {fit.coef_[0, 0]:.2f}\n")


def _likely(person: dict[str, str], driving_h: float) -> float | None:
    night_h = _SHORT_NIGHT_H if person["sleep_deprived"] == "1" else _USUAL_NIGHT_H
    at_bedtime = alertness.after_waking(alertness.usual_reserve(_USUAL_NIGHT_H), 24 - night_h)
    local_h = float(person["hour"]) + driving_h
    reserve = alertness.after_waking(
        alertness.after_sleeping(at_bedtime, night_h), local_h - _RISE_H
    )
    return likely_kss(alertness.expected_kss(reserve, local_h), driving_h)

"""Which signal of a file feeds which channel, and in what unit. Every format chooses here."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import cast

from drivers import units
from drivers.chunk import Channel, Floats
from drivers.errors import InputError
from replay.readers.batching import Pieces, in_batches
from replay.readers.files import bare_name, quoted
from replay.readers.flags import Flags, column_flag, is_called, listing
from replay.readers.limits import MAX_ECG_RATE_HZ, MAX_RATE_HZ, MIN_ECG_RATE_HZ
from replay.readers.signals.names import BY_FLAG, LAST_RANK, Meaning, meaning_of, unit_in
from replay.readers.signals.unit_checks import (
    UnitError,
    agreed_unit,
    is_stated,
    settle_unit,
    unit_showing_gravity,
)
from replay.recording import Recording, Signal

_ACCEL: tuple[Channel, ...] = ("accel_x", "accel_y", "accel_z")
_IMU: tuple[Channel, ...] = ("imu_x", "imu_y", "imu_z")
# Doubt about one of these stops the reading; any other signal is left out with a note.
_ESSENTIAL: tuple[Channel, ...] = ("ecg", "rr", "speed", "steering", "accel_x", "accel_y")


@dataclass(frozen=True, slots=True)
class Offer:
    """A signal as the file describes it."""

    label: str
    unit: str = ""
    rate_hz: float | None = None
    presumed: Channel | None = None  # what it is taken for if its label says nothing


@dataclass(frozen=True, slots=True)
class Pick:
    """An offer that is used."""

    index: int
    channel: Channel
    label: str
    unit: str
    rate_hz: float | None
    rank: int
    sign: float = 1.0

    @property
    def factor(self) -> float:
        return self.sign * cast(float, units.factor(self.channel, self.unit))

    @property
    def is_by_flag(self) -> bool:
        return self.rank <= BY_FLAG


@dataclass(slots=True)
class Selection:
    """Starts with every offer that might be used; `settle` leaves one for each channel."""

    path: Path
    offers: Sequence[Offer]
    flags: Flags
    picks: list[Pick] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _drop_notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.flags.offer(self.path, [offer.label for offer in self.offers])
        named_ecg = self._named_ecg()
        for index, offer in enumerate(self.offers):
            meaning = self._meaning(offer, index == named_ecg)
            if meaning is None:
                continue
            if meaning.role == "time" or meaning.role == "date":
                self.ignore(offer.label, "the samples have times of their own")
            elif meaning.role == "rr" and offer.rate_hz:
                self.ignore(offer.label, "an evenly sampled signal is no list of RR intervals")
            else:
                role, unit, rank = meaning.role, meaning.unit, meaning.rank
                sign = -1.0 if rank == BY_FLAG and unit.startswith("-") else 1.0
                self.picks.append(Pick(index, role, offer.label, unit, offer.rate_hz, rank, sign))

    def drop_empty(self, first_values: Callable[[int], Floats]) -> None:
        for pick in [pick for pick in self.picks if not len(first_values(pick.index))]:
            has_rival = sum(other.channel == pick.channel for other in self.picks) > 1
            is_missed = pick.is_by_flag or (pick.channel in _ESSENTIAL and not has_rival)
            note = f"{quoted(pick.label)} is left out: it holds no numbers."
            self.drop(pick, "no numbers", note if is_missed else "")

    def settle(self, first_values: Callable[[int], Floats]) -> None:
        """Choose among rivals and fix the units, given the first finite values of each offer."""
        candidates, self.picks = sorted(self.picks, key=lambda pick: pick.rank), []
        for pick in candidates:
            if rival := self.pick_for(pick.channel):
                self.ignore(pick.label, f"{pick.channel} is taken from {quoted(rival.label)}")
            else:
                self.picks.append(pick)
        self._find_gravity(first_values)
        for pick in list(self.picks):
            self._settle_unit(pick, first_values(pick.index))
        self.picks.sort(key=lambda pick: pick.index)
        for pick in self.picks:
            if pick.rank == LAST_RANK and (pick.channel != "rr" or pick.label != "column 1"):
                self.notes.append(f"{quoted(pick.label)} is taken to be {pick.channel}.")

    def pick_for(self, channel: Channel) -> Pick | None:
        return next((pick for pick in self.picks if pick.channel == channel), None)

    def change(self, old: Pick, new: Pick) -> None:
        self.picks[self.picks.index(old)] = new

    def ignore(self, label: str, reason: str) -> None:
        self.ignored.append(f"{label}: {reason}")

    def drop(self, pick: Pick, reason: str, note: str = "") -> None:
        self.picks.remove(pick)
        self.ignore(pick.label, reason)
        if note:
            self.notes.append(note)
        self._drop_notes.append(note or f"{quoted(pick.label)} is left out: {reason}.")

    def recording(self, format: str, pieces: Pieces, started: datetime | None) -> Recording:
        """Finish: `pieces` must read whatever `picks` holds when it is called."""
        self._check_rates()
        if not self.picks:
            raise self.nothing_usable()
        signals = [
            Signal(pick.channel, pick.label, "-" * (pick.sign < 0) + pick.unit, pick.rate_hz)
            for pick in self.picks
        ]
        return Recording(
            bare_name(self.path),
            format,
            signals,
            lambda: in_batches(self.path, pieces()),
            started,
            tuple(self.ignored),
            tuple(self.notes),
        )

    def nothing_usable(self) -> InputError:
        unmatched = "".join(f"{flag} matches none. " for flag in self.flags.unused_names()[:1])
        why = " ".join(self._drop_notes) or (
            f"It has {listing([offer.label for offer in self.offers])}. {unmatched}"
            "Name the ECG with --channel NAME, or any signal with --column NAME=CHANNEL:UNIT."
        )
        return InputError(f"{self.path}: no signal can be used. {why}")

    def _named_ecg(self) -> int | None:
        wanted = self.flags.options.channel
        if wanted is None:
            return None
        labels = [offer.label for offer in self.offers]
        found = [index for index, label in enumerate(labels) if is_called(label, wanted)]
        if not found and wanted.isdecimal() and int(wanted) < len(labels):
            roles = {meaning.role for label in labels if (meaning := meaning_of(label))}
            # An index is not meant for the vehicle table or RR list that plays beside the ECG.
            if "ecg" in roles or not roles & {*_ESSENTIAL, *_IMU, "throttle", "brake"}:
                found = [int(wanted)]
        if found:
            self.flags.use("--channel")
        return next(iter(found), None)

    def _meaning(self, offer: Offer, is_named_ecg: bool) -> Meaning | None:
        known = meaning_of(offer.label)
        in_label = known.unit if known else unit_in(offer.label)
        is_voltage = units.factor("ecg", offer.unit or in_label) is not None
        presumed = "ecg" if is_voltage and re.search("(?i)e[ck]g", offer.label) else offer.presumed
        meaning = known or (Meaning(presumed, "", LAST_RANK) if presumed else None)
        if rule := self.flags.rule_for(offer.label):
            self.flags.use(rule.flag)
            meaning = rule.meaning
        elif is_named_ecg:
            meaning = Meaning("ecg", "", BY_FLAG - 1)
        if meaning is None:
            self.ignore(offer.label, "set aside by --column" if rule else "not a known signal")
        elif not (rule and meaning.unit):
            return replace(meaning, unit=agreed_unit(meaning.role, in_label, offer.unit))
        return meaning

    def _find_gravity(self, first_values: Callable[[int], Floats]) -> None:
        """Axes that carry gravity are a sensor's own, whatever they are called."""
        for family in (_IMU, _ACCEL):
            axes = [pick for channel in family if (pick := self.pick_for(channel))]
            if len(axes) < len(family) or (family is _ACCEL and self.pick_for("imu_x")):
                continue
            unit = unit_showing_gravity(axes[0].unit, [first_values(axis.index) for axis in axes])
            if unit is None:
                continue
            for axis, channel in zip(axes, _IMU, strict=True):
                own = axis.unit if is_stated(axis.unit) else unit
                self.change(axis, replace(axis, channel=channel, unit=own))
            if family is _ACCEL or not is_stated(axes[0].unit):
                self.notes.append(
                    "The accelerations add up to 1 g, so they include gravity and are taken "
                    "along the sensor's own axes."
                )

    def _settle_unit(self, pick: Pick, values: Floats) -> None:
        try:
            unit = settle_unit(pick.channel, pick.unit, values)
        except UnitError as error:
            choices = units.units_of(pick.channel)
            message = (
                f"{quoted(pick.label)} {error}. Say what it holds with "
                f"{column_flag(pick.label, f'{pick.channel}:UNIT')} ({', '.join(choices)})"
            )
            if pick.channel in _ESSENTIAL or pick.is_by_flag:
                ignore = column_flag(pick.label, "ignore")
                raise InputError(f"{self.path}: {message}, or use {ignore}.") from None
            self.drop(pick, str(error), f"{message}; it is left out.")
            return
        self.change(pick, replace(pick, unit=unit))
        is_evident = pick.channel in ("rr", "hr") or unit in ("fraction", pick.unit)
        if not is_stated(pick.unit) and not is_evident:
            self.notes.append(
                f"{quoted(pick.label)} does not say its unit; by its size it is in {unit}. "
                f"If not, use {column_flag(pick.label, f'{pick.channel}:UNIT')}."
            )

    def _check_rates(self) -> None:
        for pick in self.picks:
            limit = MAX_ECG_RATE_HZ if pick.channel == "ecg" else MAX_RATE_HZ
            if pick.rate_hz is not None and not 0 < pick.rate_hz <= limit:
                raise InputError(
                    f"{self.path}: {quoted(pick.label)} has a rate of {pick.rate_hz:g} Hz, and the "
                    f"limit is {limit:g} Hz. Check the unit of its times, or resample it."
                )
        ecg = self.pick_for("ecg")
        if ecg and ecg.rate_hz and ecg.rate_hz < MIN_ECG_RATE_HZ:
            reason = (
                f"at {ecg.rate_hz:.4g} Hz it is too coarse for beats, "
                f"which need {MIN_ECG_RATE_HZ:g} Hz"
            )
            instead = self.pick_for("rr") or self.pick_for("hr")
            outcome = (
                f"{quoted(instead.label)} is used instead" if instead else "no beats are found"
            )
            self.drop(ecg, reason, f"The ECG is left out: {reason}; {outcome}.")

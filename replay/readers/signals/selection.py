"""Which signal of a file feeds which channel, and in what unit. Every format chooses here."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from drivers import units
from drivers.chunk import Channel, Floats
from drivers.errors import InputError
from replay.readers.batching import Pieces, in_batches
from replay.readers.files import bare_name, quoted
from replay.readers.flags import Flags, column_flag, is_called, listing
from replay.readers.limits import MAX_ECG_RATE_HZ, MAX_RATE_HZ, MIN_ECG_RATE_HZ
from replay.readers.signals.gravity import SENSOR_AXES, settle_axes
from replay.readers.signals.names import BY_FLAG, LAST_RANK, Meaning, meaning_of, unit_in
from replay.readers.signals.picks import Offer, Pick
from replay.readers.signals.unit_checks import UnitError, agreed_unit, is_stated, settle_unit
from replay.readers.start import Start
from replay.recording import Recording

_MAIN: tuple[Channel, ...] = ("ecg", "rr", "speed", "steering", "accel_x", "accel_y")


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
                pick = Pick(
                    index, meaning.role, offer.label, meaning.unit, offer.rate_hz, meaning.rank
                )
                self.picks.append(replace(pick, gain=meaning.gain, zero=meaning.zero))

    def drop_empty(self, first_values: Callable[[int], Floats]) -> None:
        for pick in [pick for pick in self.picks if not len(first_values(pick.index))]:
            has_rival = sum(other.channel == pick.channel for other in self.picks) > 1
            is_missed = pick.is_by_flag or (pick.channel in _MAIN and not has_rival)
            note = f"{quoted(pick.label)} is left out: it holds no numbers."
            self.drop(pick, "no numbers", note if is_missed else "")

    def settle(self, first_values: Callable[[int], Floats]) -> None:
        """Choose among rivals and fix the units, given the first finite values of each offer."""
        self.picks.sort(key=lambda pick: pick.rank)
        self._settle_axes(first_values)
        for pick in list(self.picks):
            if (rival := self.pick_for(pick.channel)) and rival is not pick:
                self.picks.remove(pick)
                self.ignore(pick.label, f"{pick.channel} is taken from {quoted(rival.label)}")
            else:
                self._settle_unit(pick, pick.in_stated_unit(first_values(pick.index)))
        self._settle_axes(first_values)  # again, in case some gave way to their rivals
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

    def leave_out(self, pick: Pick, reason: str, cure: str) -> None:
        self.drop(pick, reason, f"{quoted(pick.label)} is left out: {reason}. {cure}.")

    def recording(self, format: str, pieces: Pieces, start: Start) -> Recording:
        """Finish: `pieces` must read whatever `picks` holds when it is called."""
        self._check_rates()
        if not self.picks:
            raise self.nothing_usable()
        return Recording(
            bare_name(self.path),
            format,
            [pick.signal for pick in self.picks],
            lambda: in_batches(self.path, pieces()),
            start.instant,
            tuple(self.ignored),
            (*self.notes, *start.notes),
            start.local,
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
        if not found and re.fullmatch(r"\d{1,9}", wanted) and int(wanted) < len(labels):
            roles = {meaning.role for label in labels if (meaning := meaning_of(label))}
            # An index is not meant for the vehicle table or RR list that plays beside the ECG.
            if "ecg" in roles or not roles & {*_MAIN, *SENSOR_AXES, "throttle", "brake"}:
                found = [int(wanted)]
        if found:
            self.flags.use("--channel")
        return next(iter(found), None)

    def _meaning(self, offer: Offer, is_named_ecg: bool) -> Meaning | None:
        known = offer.meaning or meaning_of(offer.label)
        in_label = known.unit if known else unit_in(offer.label)
        is_voltage = units.factor("ecg", offer.unit or in_label) is not None
        presumed = "ecg" if is_voltage and re.search("(?i)e[ck]g", offer.label) else offer.presumed
        meaning = known or (Meaning(presumed, "", LAST_RANK) if presumed else None)
        if rule := self.flags.rule_for(offer.label):
            self.flags.use(rule.flag)
            meaning = rule.meaning
        elif is_named_ecg:
            is_ecg = known is not None and known.role == "ecg"
            meaning = replace(known if known and is_ecg else Meaning("ecg", ""), rank=BY_FLAG - 1)
        if meaning is None:
            self.ignore(offer.label, "set aside by --column" if rule else "not a known signal")
        elif not (rule and meaning.unit):
            return replace(meaning, unit=agreed_unit(meaning.role, in_label, offer.unit))
        return meaning

    def _settle_axes(self, first_values: Callable[[int], Floats]) -> None:
        changes, note = settle_axes({pick.channel: pick for pick in self.picks[::-1]}, first_values)
        self.picks = [changes.get(pick, pick) for pick in self.picks]
        self.notes += filter(None, [note])

    def _settle_unit(self, pick: Pick, values: Floats) -> None:
        try:
            unit = settle_unit(pick.channel, pick.unit, values)
        except UnitError as error:
            cure = (
                f"Say what it holds with {column_flag(pick.label, f'{pick.channel}:UNIT')} "
                f"({', '.join(units.units_of(pick.channel))}, or a multiple such as "
                f"2.5{units.units_of(pick.channel)[:2][-1]})"
            )
            if pick.is_by_flag:
                raise InputError(f"{self.path}: {quoted(pick.label)} {error}. {cure}.") from None
            self.leave_out(pick, f"it {error}", cure)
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

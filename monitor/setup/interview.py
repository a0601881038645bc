"""The steps of `wakeful setup`. Each takes the config so far, and returns it with its answers."""

import asyncio
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path

from drivers.can.bus import listen
from drivers.can.profile import BUILT_IN
from drivers.can.settings import CanSettings
from drivers.can.suggest import suggest_profile
from drivers.errors import InputError, SourceError
from monitor.config import Config, load_config
from monitor.outputs.sound import SoundError, list_devices, play
from monitor.setup import draft
from monitor.setup.asking import Asker
from monitor.setup.draft import NONE
from monitor.setup.finding import Found, is_served, survey
from monitor.setup.signals import show_signals

_BROKER_PORT = 1883
_QUESTIONS = {
    "vehicle": "A name for this vehicle?",
    "driver.name": "A name for its driver?",
    "driver.age": "The driver's age?",
    "driver.sleep": "When does the driver usually sleep?",
}


@dataclass(frozen=True, slots=True)
class Wishes:
    """What the flags have already answered. A key in `keys` is not asked about."""

    path: Path
    keys: Mapping[str, str]
    sources: Sequence[str] = ()
    profile: str | None = None
    poll: bool = False
    ignition: str | None = None
    overwrite: bool = False
    watch_s: float = 10.0

    def keys_of(self, prefix: str) -> dict[str, str]:
        return {key: value for key, value in self.keys.items() if key.startswith(prefix)}


def set_up(wishes: Wishes, asker: Asker) -> bool:
    """Returns whether the config was written."""
    draft.check_writable(wishes.path)
    exists = wishes.path.exists()
    if exists and not wishes.overwrite:
        if asker.unattended:
            raise InputError(f"{wishes.path} exists. Give --overwrite, or another --config.")
        if not asker.confirm(f"{wishes.path} exists. Write it anew, and keep a copy?", False):
            return False
    config = _starting_point(wishes.path) if exists else _fresh()
    of_sources = wishes.keys_of("source")
    later = {*of_sources, "sound.device"}
    others = {key: value for key, value in wishes.keys.items() if key not in later}
    config = draft.with_sources(draft.revised(config, others), _sources(wishes, asker))
    config = _car(draft.revised(config, of_sources), wishes, asker)
    config = _driver(config, wishes, asker)
    if not _signals_accepted(config, wishes.watch_s, asker):
        return False
    config = _sound(config, wishes, asker)
    kept = draft.save(config, wishes.path)
    print(f"\nWrote {wishes.path}." + (f" The old one is {kept}." if kept else ""), flush=True)
    return True


def list_found() -> None:
    for device in _look():
        print(f"  --source {'|'.join(device.kinds)}:{device.place}    {device.label}")
    for speaker in asyncio.run(list_devices()):
        print(f"  --sound {speaker.name}    {speaker.description}")


def _look() -> list[Found]:
    print("Looking for devices. Wear the strap, and start the engine.", flush=True)
    result = asyncio.run(survey())
    for note in result.notes + ["None was found."] * (not result.found):
        print(f"  {note}")
    return result.found


def _fresh() -> Config:
    broker = f"mqtt://localhost:{_BROKER_PORT}" if is_served(_BROKER_PORT) else NONE
    state = Path.home() / ".local/state/wakeful"
    return draft.revised(Config(), {"state_dir": str(state), "mqtt.url": broker})


def _starting_point(path: Path) -> Config:
    """Whatever setup does not ask about stays as it was."""
    try:
        return load_config(path.absolute())
    except InputError as error:
        print(f"Starting afresh, as it cannot be read. {error}")
        return _fresh()


def _sources(wishes: Wishes, asker: Asker) -> list[draft.Table]:
    tables = [draft.source_table(text) for text in wishes.sources]
    if not tables and asker.unattended:
        raise InputError(
            "--yes picks no device for you. Give a --source for each; "
            "`wakeful setup --list` shows what there is."
        )
    tables = tables or _picked(asker)
    if not tables:
        raise InputError("No source was picked, so nothing was written. See docs/guides/car.md.")
    return tables


def _picked(asker: Asker) -> list[draft.Table]:
    picks: list[draft.Table] = []
    for device in _look():
        what, kind = f"{device.label} ({device.place}).", device.kinds[0]
        if len(device.kinds) > 1:
            kind = asker.choose(f"{what} What is it?", (*device.kinds, NONE), NONE)
        elif not asker.confirm(f"{what} Use it?", all(p["kind"] != kind for p in picks)):
            kind = NONE
        if kind != NONE:
            picks.append(draft.source_table(f"{kind}:{device.place}"))
    question = "Any other device, as KIND:PLACE? Enter for none."
    while other := asker.ask(question, "", lambda text: draft.source_table(text) if text else None):
        picks.append(other)
    return picks


def _car(config: Config, wishes: Wishes, asker: Asker) -> Config:
    for number, source in enumerate(config.source):
        keys = _can_keys(source, wishes, asker) if isinstance(source, CanSettings) else {}
        if source.kind == "elm327" or "poll" in keys:
            question = "Does this computer always go off with the ignition?"
            ignition = wishes.ignition or ("power" if asker.confirm(question, False) else "auto")
            keys["ignition"] = ignition
            if "poll" in keys and ignition == "auto":
                print("A CAN bus is polled only once `ignition` is set; see docs/devices/can.md.")
        answers = {f"source.{number}.{key}": value for key, value in keys.items()}
        config = draft.revised(config, answers | wishes.keys_of(f"source.{number}."))
    return config


def _can_keys(bus: CanSettings, wishes: Wishes, asker: Asker) -> dict[str, str]:
    question = f"Which profile? ({'/'.join(BUILT_IN)}, or a file)"
    if wishes.profile:
        profile = _known_profile(wishes.profile)
    else:
        profile = asker.ask(question, _fitting_profile(bus) or "obd2", _known_profile)
    if profile != "obd2":
        return {"profile": profile}
    question = "Most cars give OBD-II values only when asked. May wakeful send requests on the bus?"
    return {"poll": "true"} if wishes.poll or asker.confirm(question, False) else {}


def _known_profile(name: str) -> str:
    CanSettings(profile=name).create()  # which reads the profile, and touches no bus
    return name if name in BUILT_IN else str(Path(name).absolute())


def _fitting_profile(bus: CanSettings) -> str | None:
    try:
        frames = listen(bus, seconds=2.0)
    except SourceError as error:
        print(f"  {error}")
        return None
    fitting = suggest_profile(frames)
    print(f"Heard {len(frames)} frames on {bus.channel}; {fitting or 'no profile'} fits them.")
    return fitting


def _driver(config: Config, wishes: Wishes, asker: Asker) -> Config:
    for key, question in _QUESTIONS.items():
        if key not in wishes.keys:
            config = _asked(config, key, question, asker)
    clock = time.strftime("%H:%M %Z")
    print(
        f"\nThis computer's clock says {clock}. If that is not the driver's time zone, run:\n"
        "  sudo timedatectl set-timezone REGION/CITY"
    )
    return config


def _asked(config: Config, key: str, question: str, asker: Asker) -> Config:
    usual = str(attrgetter(key)(config) or "")
    return asker.ask(question, usual, lambda t: draft.revised(config, {key: t}) if t else config)


def _signals_accepted(config: Config, watch_s: float, asker: Asker) -> bool:
    while True:
        print("\nTrying the sources.", flush=True)
        failed = asyncio.run(show_signals(config.named_sources(), watch_s))
        if not failed:
            return True
        question = f"Nothing from {', '.join(failed)}. Try again, keep it in the config, or stop?"
        choice = asker.choose(question, ("again", "keep", "stop"), "keep")
        if choice != "again":
            return choice == "keep"


def _sound(config: Config, wishes: Wishes, asker: Asker) -> Config:
    names = [config.sound.device]
    if "sound.device" not in wishes.keys and not asker.unattended:
        speakers = asyncio.run(list_devices())
        names = [speaker.name for speaker in speakers]
        print("\nSound devices:" if speakers else "\nNo sound device was found.")
        for number, speaker in enumerate(speakers, 1):
            print(f"  {number:2}  {speaker.name}    {speaker.description}")
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    device = wishes.keys.get("sound.device")
    while True:
        question = f"Which one sounds the alerts? (a number, a name or {NONE})"
        device = device or asker.ask(question, config.sound.device, lambda t: numbered.get(t, t))
        if device == NONE:
            print("Alerts will make no sound on this computer.")
            return draft.revised(config, {"sound.enabled": "false"})
        config = draft.revised(config, {"sound.enabled": "true", "sound.device": device})
        if _heard(config, asker) or asker.unattended:
            return config
        device = None


def _heard(config: Config, asker: Asker) -> bool:
    print("Playing the alert for a tired driver.", flush=True)
    try:
        asyncio.run(play(config.sound, "moderate", "This is how an alert sounds."))
    except SoundError as error:
        print(f"  {error}")
        return False
    return asker.confirm("Would you hear that on a motorway?", True)

"""The names, arguments and flags that programs rely on, and whether this code still has them.

`names.txt` holds one a line; `=` marks an argument that may be left out. Config keys, event fields
and commands are there as their structs' arguments. Before a release, `python -m tests.public.names`
adds what is new. Nothing is ever taken out.
"""

import argparse
import importlib
import inspect
import pkgutil
import typing
from pathlib import Path

from monitor.cli.main import build_parser

LIST = Path(__file__).with_name("names.txt")
OURS = ("drivers.", "monitor.", "replay.")
# The public names of each module; None stands for its `__all__`.
PUBLIC = {
    "drivers.chunk": ("Batch", "Chunk"),
    "drivers.errors": ("InputError",),
    "drivers.source": ("Source", "SourceSettings"),
    "monitor.config": None,
    "monitor.daemon": ("replay", "run"),
    "monitor.ecg": None,
    "monitor.engine": ("Engine", "Setup"),
    "monitor.events": None,
    "monitor.events.commands": ("Acknowledge", "ChangeDriver", "ReportKss", "Snooze"),
    "monitor.fusion.alerts": None,
    "monitor.fusion.fatigue": None,
    "monitor.fusion.sdi": None,
    "monitor.fusion.stress": None,
    "monitor.hrv": None,
    "monitor.outputs": ("Output",),
    "monitor.vehicle": None,
    "replay.player": ("merge",),
    "replay.readers": None,
    "replay.recording": ("ReadOptions", "Recording"),
    "replay.simulator": None,
}


def present():
    """The list as this code would write it: the public names, and the types that they take."""
    waiting = [
        f"{module}.{name}"
        for module, names in PUBLIC.items()
        for name in names or importlib.import_module(module).__all__
    ]
    lines = {}
    while waiting:
        name = waiting.pop()
        if name in lines:
            continue
        thing = pkgutil.resolve_name(name)
        lines[name] = name + _arguments(thing)
        waiting += [f"{name}.{member}" for member in _members(thing)]
        waiting += [f"{kind.__module__}.{kind.__name__}" for kind in _argument_types(thing)]
    return {*lines.values(), *_flags(build_parser())}


def broken(lines):
    """Each line that a program could no longer rely on, with the reason."""
    flags = set(_flags(build_parser()))
    for line in lines:
        if " " in line.partition("(")[0]:
            if line not in flags:
                yield f"{line}: gone"
            continue
        try:
            _call_as_listed(line)
        except (AttributeError, ImportError, TypeError) as error:
            yield f"{line}: {error}"


def _call_as_listed(line):
    name, _, listed = line.removesuffix(")").partition("(")
    thing = pkgutil.resolve_name(name)
    if not line.endswith(")"):
        return
    signature = inspect.signature(thing)
    arguments = [argument for argument in listed.split(", ") if argument]
    named = [argument for argument in arguments if argument != "*"]
    signature.bind(**{argument.rstrip("="): None for argument in named})
    signature.bind(**{argument: None for argument in named if not argument.endswith("=")})
    by_place = [argument.rstrip("=") for argument in arguments[: [*arguments, "*"].index("*")]]
    if list(signature.bind_partial(*by_place).arguments) != by_place:
        raise TypeError("the order has changed")


def _parameters(thing):
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):  # a constant, a property or an exception
        return None
    return (
        None if any(p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in parameters) else parameters
    )


def _arguments(thing):
    if (parameters := _parameters(thing)) is None:
        return ""
    words = []
    for parameter in parameters:
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(parameter.name + ("" if parameter.default is parameter.empty else "="))
    return f"({', '.join(words)})"


def _members(thing):
    members = vars(thing).items() if inspect.isclass(thing) else ()
    return [
        name
        for name, member in members
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property))
    ]


def _argument_types(thing):
    hints = [parameter.annotation for parameter in _parameters(thing) or ()]
    while hints:
        hint = hints.pop()
        hints += hint if isinstance(hint, list) else typing.get_args(hint)
        if inspect.isclass(hint) and hint.__module__.startswith(OURS):
            yield hint


def _flags(parser):
    for action in parser._actions:
        yield from (f"{parser.prog} {flag}" for flag in action.option_strings if flag != "-h")
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from _flags(command)
        elif not action.option_strings:
            yield from (f"{parser.prog} {choice}" for choice in action.choices or ())


if __name__ == "__main__":
    listed = LIST.read_text().splitlines() if LIST.exists() else []
    if faults := list(broken(listed)):
        raise SystemExit("\n".join(faults))
    newest = {line.partition("(")[0]: line for line in [*listed, *present()]}
    LIST.write_text("".join(f"{line}\n" for line in sorted(newest.values())))

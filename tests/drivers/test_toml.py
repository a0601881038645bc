"""Configs, `--set` flags and vehicle profiles that are far out of bounds."""

import json
import subprocess
import sys

from tests.support import ROOT

LONG_KEY = "a." * 30_000 + "a"
VALUES = {
    "[" * 5000 + "]" * 5000: "nested",
    "{a=" * 5000 + "1" + "}" * 5000: "nested",
    "9" * 5000: "characters",
    "0x" + "f" * 5000: "characters",
    "1_" * 2500 + "1": "characters",
    "{" + LONG_KEY + "=1}": "parts",
}
TEXTS = {
    **{f"version = {value}": word for value, word in VALUES.items()},
    f"{LONG_KEY} = 1": "parts",
    f"[{LONG_KEY}]": "parts",
    '"a" . ' * 10_000 + "a = 1": "parts",
    '"' + "a" * 60_000 + '" = 1': "unknown",
    '"""' + '"\\' * 300_000: "line 1|end of document",
    "# " * 600_000: "too large",
}
OVERRIDES = {
    **{f"driver.age={value}": word for value, word in VALUES.items()},
    f"{LONG_KEY}=1": "KEY=VALUE",
    f"source.{'9' * 5000}.port=1": "KEY=VALUE",
}
DBC_TEXTS = {
    "BO_ " + "9" * 5000 + " A: 8 X": "cannot be read",
    "BO_ 1 A: 8 X\n SG_ a : 0|8@1+ (" + "1" * 500_000: "cannot be read",
    "BO_ 1 A: 8 X\n SG_ " + "a" * 500_000: "no signal",
    'BO_ 1 A: 8 X\n SG_ a : 0|9999@1+ (1,0) [0|0] "m/s" X': "9999 bits",
    'CM_ "IMPORT car.dbc";': "no message",
}
CAPPED = """
import json, resource, sys
from pathlib import Path
from drivers.can.profile import load_profile
from drivers.errors import InputError
from monitor.config import load_config

resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (15, 15))
for kind, argument in json.load(sys.stdin):
    try:
        if kind == "profile":
            load_profile(argument)
        else:
            load_config(Path(argument)) if kind == "config" else load_config(None, [argument])
        print("accepted")
    except InputError as error:
        print(json.dumps(str(error)))
"""


def test_each_is_refused_in_a_few_words_under_a_cap_on_memory_and_time(tmp_path):
    cases = [("set", override, word) for override, word in OVERRIDES.items()]
    for number, (text, word) in enumerate(TEXTS.items()):
        (path := tmp_path / f"{number}.toml").write_text(text)
        cases += [(kind, str(path), word) for kind in ("config", "profile")]
    for number, (text, word) in enumerate(DBC_TEXTS.items()):
        (folder := tmp_path / str(number)).mkdir()
        (folder / "car.dbc").write_text(text)
        (folder / "car.toml").write_text('dbc="car.dbc"\n[[signal]]\nchannel="speed"\nsum=["a"]')
        cases.append(("profile", str(folder / "car.toml"), word))
    done = subprocess.run(
        [sys.executable, "-c", CAPPED],
        input=json.dumps([case[:2] for case in cases]),
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr[-500:]
    for (kind, argument, words), message in zip(cases, done.stdout.splitlines(), strict=True):
        assert any(word in message for word in words.split("|")), (kind, argument[:60], message)
        assert len(message) < 1000

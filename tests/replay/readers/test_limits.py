"""Small files that ask for endless work, each opened under a cap on memory and CPU time."""

import gzip
import resource
import struct
import subprocess
import sys

import pytest

from tests.replay.readers.support import write

READ_EACH = """
import sys
from drivers.errors import InputError
from replay.readers import open_recording

for path in sys.argv[1:]:
    try:
        print("played", sum(1 for _ in open_recording(path).batches()), "minutes")
    except InputError as error:
        print(error)
"""


def four_gigabytes(top, line):
    """A gzip file may have many members, so that one of 4 MB can be repeated."""
    return gzip.compress(top) + gzip.compress(line * (4_000_000 // len(line))) * 1000


def xdf_header(xml):
    return b"XDF:\x04" + struct.pack("<IHI", len(xml) + 6, 2, 1) + xml


TABLE = b"time_s,hr\n0,60\n1,60\n"
LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
CASES = {
    "blank lines": (lambda: four_gigabytes(b"", b"\n"), "starts with 520 blank lines"),
    "rows, then blank lines": (lambda: four_gigabytes(TABLE, b"\n"), "200 times its size"),
    "rows, then empty cells": (lambda: four_gigabytes(TABLE, b",,,,,,,\n"), "200 times its size"),
    "one row again and again": (lambda: four_gigabytes(TABLE, b"1,60\n"), "200 times its size"),
    "one line": (lambda: four_gigabytes(TABLE, b"1"), "longer than the limit"),
    "XDF of zeros": (lambda: four_gigabytes(b"XDF:", b"\0"), "200 times its size"),
    "GPX of spaces": (lambda: four_gigabytes(b"<gpx>", b" "), "200 times its size"),
    "deep GPX": (lambda: "<gpx>" + "<a>" * 100_000, "nests over 100 levels"),
    "GPX entities": (lambda: f'<!DOCTYPE a [<!ENTITY e0 "a">{LAUGHS}]><gpx>&e12;', "entities"),
    "deep XDF header": (lambda: xdf_header(b"<a>" * 100_000 + b"</a>" * 100_000), "1 to 2,000"),
    "wide XDF": (
        lambda: xdf_header(b"<i><channel_count>" + b"9" * 5000 + b"</channel_count></i>"),
        "1 to 2,000",
    ),
    "deep JSON header": (
        lambda: "# OpenSignals Text File Format\n# " + '{"a":' * 15_000 + "}\n# EndOfHeader\n1\n",
        "header of this OpenSignals file is damaged",
    ),
    "long number": (lambda: "time_s,hr\n0,60\n" + "9" * 5000 + ",60\n", "the row has no time"),
    "long titles": (lambda: ("date," * 19_000 + "\n") * 3, "no rows of numbers"),
    "long preamble": (lambda: "date" + "," * 4900 + "x\n7\n", "the limit is 2,000"),
    "many columns": (lambda: ("1," * 40_000 + "\n") * 3, "the limit is 2,000"),
    "long number.hea": (lambda: f"r 1 250 {'9' * 5000}\nr.dat 16\n", "header cannot be read"),
    "wide frame.hea": (lambda: "r 1 250 10\nwide frame.hea 16x99999\n", "it is cut off"),
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (1_000_000_000,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    paths = [write(folder, make(), name) for name, (make, _) in CASES.items()]
    command = [sys.executable, "-c", READ_EACH, *map(str, paths)]
    output = subprocess.check_output(command, preexec_fn=cap, text=True)
    return dict(zip(CASES, output.splitlines(), strict=True))


@pytest.mark.parametrize("case", CASES)
def test_it_is_refused_clearly_within_the_caps(outcomes, case):
    assert CASES[case][1] in outcomes[case]

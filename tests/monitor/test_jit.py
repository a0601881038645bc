import os
import subprocess
import sys

import pytest

from monitor.jit import TRIED_NUMBA
from tests.support import ROOT

CALLER = """
import sys
import numpy as np
from monitor import jit
jit.TRIED_NUMBA = "untried" not in sys.argv
from monitor.jit import kernel
from callee import constant

@kernel
def answer():
    values = np.empty(1, np.int64)
    values[0] = constant() + 1
    return values

print(answer()[0], sum(answer.stats.cache_hits.values()))
if 'modules' in sys.argv:
    print(*sys.modules)
"""
CALLEE = "from monitor.jit import kernel\n@kernel\ndef constant():\n    return {}\n"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(41))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-B", tmp_path / "caller.py"]
    return lambda *words: subprocess.check_output(
        [*command, *words], env=environment, text=True
    ).split()


def flip_a_bit(data):
    place = data.index(b"\x7fELF") + 70
    return data[:place] + bytes([data[place] ^ 0xFF]) + data[place + 1 :]


def test_this_numba_has_been_tried():
    assert TRIED_NUMBA, "widen TRIED_NUMBA, and mend monitor/jit/cache.py if these tests then fail"


def test_an_untried_numba_uses_its_own_cache(run):
    assert [run("untried"), run("untried")] == [["42", "0"], ["42", "1"]]


def test_a_damaged_cache_heals_itself(run, tmp_path):
    assert run() == ["42", "0"]
    for pattern, damage in [
        ("*.nbi", lambda data: b""),
        ("*.nbc", lambda data: data[: len(data) // 2]),
        ("*.nbc", flip_a_bit),
    ]:
        for path in (tmp_path / "cache").rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert run() == ["42", "0"]
    answer, hits, *modules = run("modules")
    assert (answer, hits) == ("42", "1")
    assert "numba.np.arrayobj" not in modules  # only compiling needs it


def test_a_changed_callee_is_not_served_from_the_cache(run, tmp_path):
    run()
    (tmp_path / "callee.py").write_text(CALLEE.format(99))
    assert run() == ["100", "0"]

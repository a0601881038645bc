import os
import subprocess
import sys

import pytest

from monitor.jit import TRIED_NUMBA
from tests.support import ROOT

CALLEE = "from monitor.jit import kernel\n@kernel\ndef constant():\n    return {}\n"
CALLER = """
import numpy as np
from monitor.jit import kernel
from top.stage.callee import constant

@kernel
def answer():
    return constant() + 1

@kernel
def array():
    return np.empty(3)
"""
ANSWER = """
from top.stage.part.caller import answer
print(answer(), sum(answer.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "top/stage/part").mkdir(parents=True)
    (tmp_path / "top/stage/part/caller.py").write_text(CALLER)
    (tmp_path / "top/stage/callee.py").write_text(CALLEE.format(41))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}
    return lambda code=ANSWER: subprocess.check_output(
        [sys.executable, "-Bc", code], cwd=tmp_path, env=environment, text=True
    ).split()


def flip_a_bit(data):
    place = data.index(b"\x7fELF") + 70
    return data[:place] + bytes([data[place] ^ 0xFF]) + data[place + 1 :]


def test_this_numba_has_been_tried():
    assert TRIED_NUMBA, "widen TRIED_NUMBA, and mend monitor/jit/cache.py if these tests then fail"


def test_an_untried_numba_uses_its_own_cache(run):
    untried = "import monitor.jit; monitor.jit.TRIED_NUMBA = False" + ANSWER
    assert [run(untried), run(untried)] == [["42", "0"], ["42", "1"]]


def test_a_cached_kernel_runs_without_the_compiler(run):
    code = (
        "import sys; from top.stage.part.caller import array\n"
        "print(len(array()), 'numba.np.arrayobj' in sys.modules)"
    )
    assert [run(code), run(code)] == [["3", "True"], ["3", "False"]]


def test_a_damaged_or_stale_cache_heals_itself(run, tmp_path):
    assert run() == ["42", "0"]
    for pattern, damage in [
        ("*.nbi", lambda data: b""),
        ("*.nbc", lambda data: data[: len(data) // 2]),
        ("*.nbc", flip_a_bit),
    ]:
        for path in (tmp_path / "cache").rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert run() == ["42", "0"]
    assert run() == ["42", "1"]
    (tmp_path / "top/stage/callee.py").write_text(CALLEE.format(99))
    assert run() == ["100", "0"]

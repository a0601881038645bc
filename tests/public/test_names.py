import importlib

import pytest

from monitor import MOVED
from tests.public.names import LIST, broken


def test_every_released_name_argument_and_flag_still_works():
    assert list(broken(LIST.read_text().splitlines())) == []


@pytest.mark.parametrize(
    "line",
    [
        "monitor.gone.Engine",
        "monitor.engine.Engine.gone(self)",
        "monitor.hrv.ddfa(rr_ms, scales, gone=)",
        "monitor.hrv.ddfa(scales, rr_ms)",
        "monitor.hrv.ddfa(rr_ms, scales=)",
        "monitor.events.Beat(t, rr_ms, ok, delay_ms)",
        "wakeful replay --gone",
    ],
)
def test_a_break_is_noticed(line):
    assert len(list(broken([line]))) == 1


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_moved_module_is_the_same_one_from_its_old_place(old, new):
    assert importlib.import_module(old) is importlib.import_module(new)

import dataclasses
import subprocess
import sys

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.chunk import CHANNELS, Batch
from monitor.engine import Engine
from monitor.events import AnyEvent, Fatigue
from replay.player import merge
from replay.simulator import simulate
from tests.builders import chunk

NEW_KERNELS = """
import gc, numba
from monitor.engine import Engine, Setup
from monitor.engine.warmup import warm_up
from replay.player import merge
from replay.simulator import simulate

def loaded():
    kernels = [x for x in gc.get_objects() if isinstance(x, numba.core.registry.CPUDispatcher)]
    ours = [kernel for kernel in kernels if kernel.__module__.startswith("monitor")]
    return {(kernel.__name__, str(types)) for kernel in ours for types in kernel.signatures}

warm_up(Setup.load())
before = loaded()
assert before
sum(1 for _ in Engine().run(merge([simulate("tiring", seed=1, duration_s=1200).recording()])))
print(sorted(loaded() - before))
"""


@pytest.fixture(scope="module")
def drive():
    return simulate("tiring", seed=3, duration_s=900).recording()


def only(drive, keep):
    def batches():
        for batch in drive.batches():
            yield Batch([part for part in batch.chunks if keep(part.channel)], batch.until)

    return dataclasses.replace(drive, batches=batches)


@pytest.mark.parametrize("step_s", [0.037, 1, 600])
def test_the_events_do_not_depend_on_the_chunk_size(drive, step_s):
    expected = list(Engine().run(merge([drive])))
    assert {event.type for event in expected} >= {"beat", "hrv", "ddfa", "vehicle", "sdi", "stress"}
    assert list(Engine().run(merge([drive], step_s=step_s))) == expected


@pytest.mark.parametrize("heart", [True, False])
def test_with_one_side_alone_it_works_and_says_degraded(drive, heart):
    events = list(Engine().run(merge([only(drive, lambda channel: (channel == "ecg") == heart)])))
    last = [event for event in events if isinstance(event, Fatigue)][-1]
    assert (last.state, last.level is None) == ("degraded", False)
    assert (last.physio is None, last.behaviour is None) == (not heart, heart)


def test_with_no_input_it_never_says_alert():
    events = Engine().feed(Batch([], 100))
    assert {(event.type, event.level, bool(event.reasons)) for event in events} == {
        ("fatigue", None, True)
    }


@given(
    st.dictionaries(
        st.sampled_from(CHANNELS), st.lists(st.floats(), min_size=1, max_size=6), min_size=1
    )
)
def test_any_values_on_any_channels_give_valid_events(channels):
    chunks = []
    for channel, values in channels.items():
        rate_hz = 250 if channel == "ecg" else 4
        times = np.arange(40 * rate_hz) / rate_hz
        chunks.append(chunk(channel, times, np.resize(values, len(times)), rate_hz))
    events = list(Engine().run([Batch(chunks, 40)]))
    # NaN would come back as null, and a value out of its range would not come back at all.
    assert msgspec.json.decode(msgspec.json.encode(events), type=list[AnyEvent]) == events


def test_warming_up_leaves_no_kernel_to_compile_on_the_road():
    assert subprocess.check_output([sys.executable, "-c", NEW_KERNELS], text=True) == "[]\n"

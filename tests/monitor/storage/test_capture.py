import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.chunk import Batch, Chunk
from drivers.errors import InputError
from monitor.common.health import Health
from monitor.engine import Setup
from monitor.events.commands import ReportKss
from monitor.storage.capture import MAGIC, Capture, Header, encode_frame, encode_header
from monitor.storage.recorder import Recorder
from monitor.storage.recordings import prune_recordings, recording_path
from tests.builders import chunk, eventually


@pytest.fixture(scope="module")
def header():
    return Header(trip="trip-1", vehicle="car", started="2026-01-01T00:00:00Z", setup=Setup.load())


def second(number):
    return Batch([chunk("ecg", number + np.arange(4) / 4, rate_hz=4)], number + 1.0)


def untils(path):
    return [item.until for item in Capture(path).inputs()]


@given(st.lists(st.tuples(st.floats(), st.floats()), max_size=20))
def test_samples_come_back_bit_for_bit(tmp_path_factory, header, samples):
    times, values = np.array(samples).reshape(-1, 2).T
    inputs = [second(0), ReportKss(value=7), Batch([Chunk("speed", times, values)], 2.5)]
    path = tmp_path_factory.getbasetemp() / "bits.wakeful"
    path.write_bytes(encode_header(header) + encode_frame(inputs))
    first, command, last = Capture(path).inputs()
    assert (first.chunks[0].rate_hz, command, last.until) == (4, ReportKss(value=7), 2.5)
    assert last.chunks[0].times.tobytes() == times.tobytes()
    assert last.chunks[0].values.tobytes() == values.tobytes()


def test_a_file_cut_at_any_byte_gives_its_whole_frames(tmp_path, header):
    start, frames = encode_header(header), [encode_frame([second(n)]) for n in range(3)]
    data, ends = start + b"".join(frames), np.cumsum([len(start), *map(len, frames)])
    path = tmp_path / "cut.wakeful"
    for size in [*range(len(MAGIC), 40), *range(len(start) - 3, len(data) + 1)]:
        path.write_bytes(data[:size])
        if size < len(start):
            with pytest.raises(InputError, match="holds no samples"):
                Capture(path)
        else:
            assert untils(path) == [1, 2, 3][: np.sum(ends[1:] <= size)]


@pytest.mark.parametrize("tail", [bytes(4096), b"\xff" * 4096])
def test_the_blank_tail_that_a_card_leaves_is_reported_and_ignored(tmp_path, header, tail, caplog):
    path = tmp_path / "tail.wakeful"
    path.write_bytes(encode_header(header) + encode_frame([second(0)]) + tail)
    assert untils(path) == [1]
    assert "cut off or damaged at byte" in caplog.text


def test_a_later_version_asks_for_an_upgrade(tmp_path):
    path = tmp_path / "new.wakeful"
    path.write_bytes(MAGIC + b"\x63")
    with pytest.raises(InputError, match="version 99; upgrade"):
        Capture(path)


async def test_recording_resumes_when_the_disk_does(tmp_path, header):
    blocked, health = tmp_path / "recordings", Health()
    blocked.touch()
    recorder = Recorder(blocked / "a.wakeful", header, health)
    recorder.add(second(0))
    await eventually(lambda: health.problems)
    blocked.unlink()
    recorder.add(second(1))
    await recorder.close(None)
    assert untils(blocked / "a.wakeful") == [2]
    assert (health.lost, health.problems) == ({"recording_frames": 1}, [])


def test_the_oldest_recordings_go_first_whatever_the_clock_said(tmp_path):
    (tmp_path / "recordings").mkdir()
    trips = ["2030-first", "1970-second", "2026-current"]
    for trip in trips:
        recording_path(tmp_path, trip).write_bytes(bytes(100))
    prune_recordings(tmp_path, 250, trips)
    assert [recording_path(tmp_path, trip).exists() for trip in trips] == [False, True, True]
    prune_recordings(tmp_path, 1, trips)
    assert [recording_path(tmp_path, trip).exists() for trip in trips] == [False, False, True]

"""FIT, GPX and TCX files, written here from their specifications."""

import struct

import pytest
from fitdecode.utils import compute_crc

from tests.replay.readers.support import RR_MS, local_start, read, refusal, write

DEGREES_PER_METRE = 1 / 111_195.08
FIT_TIME = 1709649000 - 631_065_600  # 2024-03-05 14:30 UTC


def gpx(seconds, extra="", zone="Z"):
    """Due east at 20 m/s, where a degree of longitude is half as long as at the equator."""
    points = "".join(
        f'<trkpt lat="60" lon="{40 * second * DEGREES_PER_METRE:.9f}">'
        f"<time>2024-03-05T14:{second // 60:02}:{second % 60:02}{zone}</time>{extra}</trkpt>\n"
        for second in seconds
    )
    return f'<?xml version="1.0"?>\n<gpx version="1.1"><trk><trkseg>{points}</trkseg></trk></gpx>'


def test_speed_comes_from_positions_but_not_across_a_pause(tmp_path):
    result = read(write(tmp_path, gpx([0, 1, 1, 3, 200, 201])))
    assert result.times["speed"].tolist() == [1, 3, 201]
    assert result.values["speed"] == pytest.approx([20] * 3, rel=1e-4)
    assert (local_start(result), "worked out from the positions" in result.notes) == ("None", True)


def test_a_stated_speed_heart_rate_and_zone_are_used(tmp_path):
    extra = "<extensions><x:T><x:hr>71</x:hr><x:speed>19.5</x:speed></x:T></extensions>"
    result = read(write(tmp_path, gpx(range(3), extra, "+02:00")))
    assert (result.values["speed"][0], result.values["hr"][0]) == (19.5, 71)
    assert local_start(result) == "2024-03-05 14:00:00"


def test_a_track_that_is_cut_off_plays_up_to_there(tmp_path):
    result = read(write(tmp_path, gpx(range(5))[:-40]))
    assert (result.length, "cut off" in result.notes) == (pytest.approx(3), True)


def test_a_route_has_no_times_and_is_refused(tmp_path):
    assert "not a planned route" in refusal(
        write(tmp_path, gpx(range(5)).replace("time>", "name>"))
    )


def test_tcx(tmp_path):
    points = "".join(
        f"<Trackpoint><Time>2024-03-05T14:00:0{second}.000Z</Time>"
        "<HeartRateBpm><Value>71</Value></HeartRateBpm><ns3:Speed>20</ns3:Speed></Trackpoint>"
        for second in range(3)
    )
    result = read(write(tmp_path, f"<TrainingCenterDatabase>{points}</TrainingCenterDatabase>"))
    assert (result.values["hr"].tolist(), result.values["speed"][0]) == ([71] * 3, 20)


def message(number, *fields):
    """A definition and one message of it, from (field number, base type, packed value)."""
    listed = b"".join(bytes([field, len(value), kind]) for field, kind, value in fields)
    definition = struct.pack("<BBBHB", 0x40, 0, 0, number, len(fields)) + listed
    return definition + b"\0" + b"".join(value for *_, value in fields)


def fit():
    def stamp(field, seconds):
        return field, 0x86, struct.pack("<I", FIT_TIME + seconds)

    body = b""
    for second, rr in enumerate(RR_MS):
        speed = 0xFFFFFFFF if second == 2 else 70_000
        body += message(20, stamp(253, second), (73, 0x86, struct.pack("<I", speed)), (3, 2, b"G"))
        body += message(78, (0, 0x84, struct.pack("<5H", rr, *[0xFFFF] * 4)))
    body += message(34, stamp(253, 12), stamp(5, 12 - 5 * 3600))
    data = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))


def test_fit_gives_speed_pulse_intervals_and_local_time(tmp_path):
    result = read(write(tmp_path, fit()))
    assert (result.values["speed"].tolist(), result.values["hr"][0]) == ([70] * 11, 71)
    assert result.values["rr"].tolist() == RR_MS
    assert local_start(result) == "2024-03-05 09:30:00"


@pytest.mark.parametrize(
    ("data", "words"),
    [(fit()[:300], "cut off"), (fit()[:-1] + b"?", "checksum")],
    ids=["cut", "sum"],
)
def test_a_damaged_fit_file_plays_and_says_so(tmp_path, data, words):
    result = read(write(tmp_path, data))
    assert (result.values["rr"][:5].tolist(), words in result.notes) == (RR_MS[:5], True)

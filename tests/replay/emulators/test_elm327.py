import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from drivers.chunk import Batch, Chunk
from replay.emulators.elm327 import Elm327Emulator
from tests.sensors import cuts, pieces


def at_50_kmh():
    adapter = Elm327Emulator()
    adapter.advance(Batch([Chunk("speed", np.zeros(1), np.array([50 / 3.6]))], 1.0))
    return adapter


def test_it_answers_to_the_byte_as_an_elm327_does():
    adapter = at_50_kmh()
    for command, answer in [
        (b"ATZ", b"ATZ\r\rELM327 v1.5"),
        (b"ATE0", b"ATE0\rOK"),
        (b"010D", b"SEARCHING...\r41 0D 32 "),
        (b"at h1", b"OK"),
        (b"01 0D", b"7E8 03 41 0D 32 "),
        (b"", b"7E8 03 41 0D 32 "),
        (b"0100", b"7E8 06 41 00 00 18 00 03 "),
        (b"ATS0", b"OK"),
        (b"010D", b"7E803410D32"),
        (b"0149", b"NO DATA"),
        (b"ATRV", b"14.1V"),
        (b"ATXYZ", b"?"),
    ]:
        assert adapter.receive(command + b"\r") == answer + b"\r\r>"


def test_a_gap_in_the_recording_is_a_car_switched_off():
    adapter = at_50_kmh()
    adapter.advance(Batch([], 30.0))
    assert adapter.receive(b"0100\r") == b"0100\rSEARCHING...\rUNABLE TO CONNECT\r\r>"
    assert adapter.receive(b"ATRV\r") == b"ATRV\r13.1V\r\r>"
    assert adapter.requests_while_off == 1


@given(st.lists(st.binary() | st.sampled_from([b"\r", b"AT", b"01", b"0D\r", b"E0\r"])), cuts)
def test_any_split_of_any_bytes_gets_the_same_answers(parts, sizes):
    data, adapter = b"".join(parts), at_50_kmh()
    assert b"".join(map(adapter.receive, pieces(data, sizes))) == at_50_kmh().receive(data)

"""What decoding CAN costs: against cantools on a real log, and live at 1,000 frames a second."""

import asyncio
import socket
import struct
import time
from contextlib import aclosing
from pathlib import Path
from unittest import mock

import can
import cantools

from benchmarks.support import cpu_seconds, data_set, parser, print_table
from drivers.can.frames import identifier_of
from drivers.can.profile import load_profile
from drivers.can.settings import CanSettings
from drivers.source import READ_EVERY_S
from replay.readers import open_recording
from replay.recording import ReadOptions

PROFILE = "toyota-rav4"
OUR_DBC = Path(__file__).resolve().parents[1] / "drivers/can/profiles" / f"{PROFILE}.dbc"
LIVE_READS, LIVE_HZ = 100, 1000


def decoding(log: Path, messages: list[can.Message]) -> None:
    database = cantools.database.load_file(OUR_DBC)
    assert isinstance(database, cantools.database.can.Database)
    known = {message.frame_id: message for message in database.messages}
    frames = [(m.timestamp, identifier_of(m), bytes(m.data)) for m in messages]
    profile = load_profile(PROFILE)

    def our_frames() -> None:
        decoder = profile.decoder()
        for frame in frames:
            decoder.feed(*frame)

    def their_frames() -> None:
        for _, identifier, data in frames:
            if message := known.get(identifier):
                message.decode(data)

    def our_log() -> None:
        list(open_recording(log, ReadOptions(vehicle_profile=PROFILE)).batches())

    def their_log() -> None:
        with can.LogReader(log) as reader:
            for frame in reader:
                if message := known.get(frame.arbitration_id):
                    message.decode(bytes(frame.data))

    rows = []
    for name, ours, theirs in (
        ("Decode", our_frames, their_frames),
        ("Read and decode", our_log, their_log),
    ):
        our_us, their_us = (cpu_seconds(work, 5) / len(frames) * 1e6 for work in (ours, theirs))
        rows.append([name, f"{our_us:.1f} µs", f"{their_us:.1f} µs", f"{their_us / our_us:.1f}"])
    print_table(["For each frame", "wakeful", "python-can and cantools", "Ratio"], rows)


async def live_share(messages: list[can.Message], passing: set[int]) -> float:
    """The source's share of one core, on a socket pair that stands in for SocketCAN."""
    kernel, ours = socket.socketpair(type=socket.SOCK_SEQPACKET)
    stand_in = mock.patch.multiple(
        "can.interfaces.socketcan.socketcan",
        create_socket=lambda: ours,
        log=mock.Mock(),  # it would complain that this socket takes no CAN options
        bind_socket=lambda *_: None,
    )
    spent, each = 0.0, round(LIVE_HZ * READ_EVERY_S)
    with kernel, stand_in:
        async with aclosing(CanSettings(profile=PROFILE).create().stream()) as stream:
            await anext(stream)
            for start in range(0, LIVE_READS * each, each):
                for frame in messages[start : start + each]:
                    if frame.arbitration_id in passing:
                        kernel.send(
                            struct.pack("=IB3x8s", frame.arbitration_id, frame.dlc, frame.data)
                        )
                began = time.thread_time()
                await anext(stream)
                spent += time.thread_time() - began
    return spent / (LIVE_READS * READ_EVERY_S)


def main() -> None:
    log = data_set(parser(__doc__).parse_args().data, "comma2k19-rav4") / "rav4_bus0.log"
    with can.LogReader(log) as reader:
        messages = list(reader)
    decoding(log, messages)
    wanted = {identifier for identifier, _ in load_profile(PROFILE).decoder().filters()}
    passing = {"every frame": set(range(0x800)), "what the kernel's filter passes": wanted}
    rows = [
        [name, f"{asyncio.run(live_share(messages, ids)):.2%}"] for name, ids in passing.items()
    ]
    print_table([f"A bus of {LIVE_HZ:,} frames a second", "Share of one core"], rows)


if __name__ == "__main__":
    main()

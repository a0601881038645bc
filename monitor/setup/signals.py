"""Each source's signals, drawn as they arrive."""

import time
from collections.abc import Mapping, Sequence
from contextlib import aclosing

import numpy as np
from rich.live import Live
from rich.table import Table
from rich.text import Text

from drivers.chunk import Batch, Channel, Chunk, Floats
from drivers.source import SourceSettings
from drivers.units import own_unit
from monitor.daemon.supervisor import Supervisor
from monitor.events import SourceStatus

_BARS = "▁▂▃▄▅▆▇█"
_WIDTH = 40
_SHOWN_S = 4.0
_REDRAW_S = 0.2


async def show_signals(sources: Mapping[str, SourceSettings], watch_s: float) -> list[str]:
    """Watch for `watch_s` once each source has answered or failed. Returns those that failed."""
    supervisor = Supervisor(sources)
    recent: dict[Channel, Chunk] = {}
    drawn = waited = time.monotonic()
    with Live(auto_refresh=False) as view:
        async with aclosing(supervisor.stream(time.monotonic())) as stream:
            async for news in stream:
                for chunk in news.chunks if isinstance(news, Batch) else ():
                    recent[chunk.channel] = _joined(recent.get(chunk.channel, chunk[:0]), chunk)
                now, statuses = time.monotonic(), supervisor.statuses()
                if any(status.state == "connecting" for status in statuses):
                    waited = now
                if (done := now > waited + watch_s) or now > drawn + _REDRAW_S:
                    view.update(_table(statuses, recent, now), refresh=True)
                    drawn = now
                if done:
                    break
    print()
    return [status.name for status in statuses if status.state != "streaming"]


def _joined(old: Chunk, new: Chunk) -> Chunk:
    old = old[int(old.times.searchsorted(new.times[-1] - _SHOWN_S)) :]
    return Chunk(new.channel, np.append(old.times, new.times), np.append(old.values, new.values))


def _table(statuses: Sequence[SourceStatus], recent: dict[Channel, Chunk], now: float) -> Table:
    table = Table.grid(padding=(0, 2))
    for status in statuses:
        colour = {"streaming": "green", "retrying": "red"}.get(status.state, "yellow")
        table.add_row(Text(status.name), Text(status.error or status.state, colour))
    for channel, chunk in recent.items():
        value = chunk.values[-1] if now - chunk.times[-1] < _SHOWN_S else np.nan
        if np.isnan(value):
            line = "no value"
        elif channel == "utc":
            line = time.strftime("%H:%M:%S %Z", time.localtime(value))
        else:
            line = f"{_trace(chunk.values):{_WIDTH}} {value:8.3f} {own_unit(channel) or ''}"
        table.add_row(f"  {channel}", Text(line))
    return table


def _trace(values: Floats) -> str:
    parts = np.array_split(values[np.isfinite(values)], _WIDTH)
    peaks = np.array([part.max() for part in parts if len(part)])
    heights = (peaks - peaks.min()) / (np.ptp(peaks) or 1) * (len(_BARS) - 1)
    return "".join(_BARS[round(height)] for height in heights)

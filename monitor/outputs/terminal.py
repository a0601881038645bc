"""What a person at a terminal sees: a live panel, or plain lines when piped."""

from collections import Counter, deque
from collections.abc import Sequence

from rich.console import Console, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from drivers.elapsed import h_mm_ss
from monitor.common.worker import Worker
from monitor.events import Alert, Beat, Event, Fatigue, Hrv, Status, Stress, Vehicle, Vitals
from monitor.events.words import LEVEL_WORDS, witness_scores
from monitor.outputs import Output

STYLES = {
    "awake": "green",
    "mild": "yellow",
    "moderate": "dark_orange",
    "severe": "bold red",
    "good": "green",
    "noisy": "yellow",
    "lost": "red",
    "streaming": "green",
    "retrying": "red",
}
SETTLE_S = 10  # a piped log skips the levels that do not last this long
MAX_BACKLOG = 1000
CLOSE_PATIENCE_S = 2.0


class TerminalView(Output):
    """Alerts and changes of level scroll by as lines, above the panel if there is one."""

    def __init__(self, title: str, console: Console | None = None) -> None:
        self._title = title
        self._console = console or Console(highlight=False)
        self._printer = Worker("terminal")  # a terminal can be paused, and a pipe can fill
        self._live: Live | None = None
        self._latest: dict[type[Event], Event] = {}
        self._standing: dict[str, Alert] = {}
        self._counts: Counter[str] = Counter()
        self._recent: deque[tuple[str | None, str]] = deque(maxlen=SETTLE_S)
        self._shown: tuple[str | None, str] | None = None

    async def open(self) -> None:
        if self._console.is_terminal:
            self._live = Live(
                console=self._console, get_renderable=self._panel, refresh_per_second=2
            )
            self._live.start()

    def write(self, events: Sequence[Event]) -> None:
        for event in events:
            self._latest[type(event)] = event
            if isinstance(event, Beat):
                self._counts["beats"] += 1
            elif isinstance(event, Fatigue):
                self._follow_level(event)
            elif isinstance(event, Alert):
                self._follow_alert(event)

    async def drain(self) -> None:
        if self._printer.backlog > MAX_BACKLOG / 2:
            await self._printer.flush()

    async def close(self) -> None:
        if self._live:
            self._printer.submit(self._live.stop)
        if isinstance(fatigue := self._latest.get(Fatigue), Fatigue):
            beats, alerts = self._counts["beats"], self._counts["alerts"]
            noun = "alert" if alerts == 1 else "alerts"
            self._print(fatigue.t, Text(f"end: {beats:,} beats, {alerts} {noun} raised"))
        await self._printer.flush(CLOSE_PATIENCE_S)
        self._printer.stop()

    def _follow_level(self, fatigue: Fatigue) -> None:
        reading = (fatigue.level, fatigue.state)
        self._recent.append(reading)
        if reading != self._shown and self._recent.count(reading) == len(self._recent):
            self._shown = reading
            line = Text.assemble("fatigue ", _level(fatigue))
            if known := [f"{name} {x:.2f}" for name, x in witness_scores(fatigue) if x is not None]:
                line.append(f": {', '.join(known)}")
            vitals = self._latest.get(Vitals)
            if isinstance(vitals, Vitals) and vitals.hr_bpm is not None:
                line.append(f"; {vitals.hr_bpm:.0f} bpm")
            self._print(fatigue.t, line)

    def _follow_alert(self, alert: Alert) -> None:
        standing = {key: old for key, old in self._standing.items() if key != alert.subject}
        if alert.state == "raised":
            self._counts["alerts"] += 1
            standing[alert.subject] = alert
            self._print(alert.t, Text.assemble("ALERT   ", _alert(alert)))
        else:
            self._print(alert.t, Text(f"cleared {printable(alert.message)}"))
        self._standing = standing  # replaced whole, as the panel reads it from another thread

    def _print(self, t: float, line: Text) -> None:
        if self._printer.backlog < MAX_BACKLOG:
            text = Text.assemble((f"{h_mm_ss(t)}  ", "dim"), line)
            self._printer.submit(lambda: self._console.print(text, soft_wrap=True))

    def _panel(self) -> RenderableType:
        grid = Table.grid(padding=(0, 2))
        grid.add_column(style="dim", no_wrap=True)
        grid.add_column()
        latest = self._latest.copy()
        for kind in (Fatigue, Vitals, Hrv, Stress, Vehicle, Status):
            for label, content in _rows(latest.get(kind)):
                grid.add_row(label, content)
        for alert in self._standing.values():
            grid.add_row("Alert", _alert(alert))
        t = max((event.t for event in latest.values()), default=0.0)
        title = Text(f"{printable(self._title)}  {h_mm_ss(t)}")
        return Panel(grid, title=title, title_align="left", width=min(self._console.width, 88))


def _rows(event: Event | None) -> Sequence[tuple[str, RenderableType]]:
    match event:
        case Fatigue():
            rows: list[tuple[str, RenderableType]] = [("Fatigue", _level(event))]
            rows += [(f"  {name}", _bar(score, "{:.2f}")) for name, score in witness_scores(event)]
            if event.calibration < 1:
                rows.append(("Calibration", _bar(event.calibration, "{:.0%}")))
            return rows + [("", Text(printable(why), "dim")) for why in event.reasons[:3]]
        case Vitals():
            rate = _number(event.hr_bpm, "bpm")
            rhythm = f", rhythm {event.rhythm}" if event.rhythm else ""
            return [("Heart", Text.assemble(f"{rate}, signal ", _styled(event.signal), rhythm))]
        case Hrv():
            measures = f"RMSSD {_number(event.rmssd_ms, 'ms')}, SDNN {_number(event.sdnn_ms, 'ms')}"
            return [("HRV", measures)]
        case Stress():
            return [("Stress", event.level or "unknown")]
        case Vehicle():
            km_h = None if event.speed_mps is None else event.speed_mps * 3.6
            return [("Car", f"{_number(km_h, 'km/h')}, {event.context or 'context unknown'}")]
        case Status():
            sources = [
                Text.assemble(
                    printable(source.name),
                    " ",
                    _styled(source.state),
                    f". {printable(source.error)}" if source.error else "",
                )
                for source in event.sources
            ]
            problems = [Text(printable(problem), "red") for problem in event.problems]
            return [("Source", text) for text in sources] + [("Problem", text) for text in problems]
    return []


def _level(fatigue: Fatigue) -> Text:
    score = "" if fatigue.score is None else f", score {fatigue.score:.2f}"
    word = LEVEL_WORDS[fatigue.level] if fatigue.level else "unknown"
    return Text.assemble(_styled(word), f" ({fatigue.state}){score}")


def _bar(share: float | None, pattern: str) -> RenderableType:
    if share is None:
        return Text("not judged", "dim")
    bar = Table.grid(padding=(0, 1))
    bar.add_row(ProgressBar(1, share, width=30), pattern.format(share))
    return bar


def _alert(alert: Alert) -> Text:
    return Text(f"{alert.kind}, {alert.level}: {printable(alert.message)}", STYLES[alert.level])


def _styled(word: str) -> Text:
    return Text(word, STYLES.get(word, ""))


def _number(value: float | None, unit: str) -> str:
    return f"-- {unit}" if value is None else f"{value:.0f} {unit}"


def printable(text: str) -> str:
    """Names and messages come from outside, and must not steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)

"""What a report is made of. All text is escaped when the page is rendered."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2


@dataclass(frozen=True)
class Link:
    text: str
    href: str


Cell = str | Link


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    words: Sequence[int] = (0,)  # the columns that hold words rather than numbers


@dataclass(frozen=True)
class Figure:
    source: str  # a data: URL
    caption: str
    drawn: Any = field(default=None, compare=False, repr=False)  # the matplotlib figure


@dataclass(frozen=True)
class Notes:
    notes: Sequence[str]


Part = str | Table | Figure | Notes


@dataclass(frozen=True)
class Chapter:
    title: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Omitted:
    """An analysis that this input cannot support, and what it would take."""

    title: str
    needs: str


@dataclass(frozen=True)
class Document:
    kind: str
    title: str
    subtitle: str
    tiles: Sequence[tuple[str, str]]  # a figure, and what it is
    summary: Sequence[str]
    chapters: Sequence[Chapter | Omitted]
    files: Sequence[str]

    def html(self) -> str:
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        return environment.get_template("page.html").render(
            page=self,
            chapters=[each for each in self.chapters if isinstance(each, Chapter)],
            omitted=[each for each in self.chapters if isinstance(each, Omitted)],
            version=version("wakeful"),
        )

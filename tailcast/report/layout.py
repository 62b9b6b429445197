"""What the template lays out, beyond the plain blocks. All text is plain: the template escapes it."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from tailcast.report.blocks import Picture, Section, Table, Text
from tailcast.report.formats import is_number, plain


@dataclass(frozen=True)
class Cell:
    text: str
    order: float | None = None
    """What a numeric column sorts on. A cell without it sorts last there."""
    tone: str = ""
    """A zone, a grade, `low` for a small p-value or `strong`. Colour only ever repeats what the text says."""
    hint: str = ""
    anchor: str = ""
    """The id of the part that the cell links to."""


@dataclass(frozen=True)
class Heading:
    text: str
    numeric: bool = False
    hint: str = ""


@dataclass(frozen=True)
class Row:
    cells: tuple[Cell, ...]
    group: str = ""
    """Consecutive rows of a group stand under its title until the reader sorts the table."""
    marked: bool = False


@dataclass(frozen=True)
class Grid:
    """A sortable table."""

    caption: str
    headings: tuple[Heading, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class Notice:
    title: str
    lines: tuple[str, ...] = ()
    tone: str = "caution"
    anchor: str = ""


@dataclass(frozen=True)
class Terms:
    """Pairs of a name and its meaning or value."""

    pairs: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Card:
    label: str
    value: str
    detail: str
    remark: str = ""
    tone: str = ""


@dataclass(frozen=True)
class Cards:
    cards: tuple[Card, ...]


@dataclass(frozen=True)
class Part:
    """A titled run of blocks. A folded part opens on a click, and is printed only if `printed` or open."""

    title: str
    blocks: tuple[Block, ...]
    anchor: str = ""
    folded: bool = False
    printed: bool = True


Block = Text | Picture | Grid | Notice | Terms | Cards | Part


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    opening: tuple[Block, ...]
    """The first screen, above the list of contents."""
    parts: tuple[Part, ...]


def grid(caption: str, frame: pd.DataFrame) -> Grid:
    """Any frame as a table, without its index."""
    columns = [frame.iloc[:, position].tolist() for position in range(frame.shape[1])]
    headings = tuple(
        Heading(str(name), numeric=any(map(is_number, values))) for name, values in zip(frame, columns, strict=True)
    )
    rows = (
        Row(tuple(Cell(plain(value), float(value) if is_number(value) else None) for value in values))
        for values in zip(*columns, strict=True)
    )
    return Grid(caption, headings, tuple(rows))


def part(section: Section, folded: bool = False) -> Part:
    blocks = (grid(block.caption, block.frame) if isinstance(block, Table) else block for block in section.blocks)
    return Part(section.title, tuple(blocks), folded=folded)

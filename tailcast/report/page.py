"""One self-contained HTML page: it loads nothing, and runs no script but its own."""

import base64
import hashlib
from collections.abc import Iterable
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from tailcast.core.files import write_text
from tailcast.report.blocks import Section
from tailcast.report.layout import Page, part
from tailcast.version import __version__


def write_page(path: Path, title: str, sections: Iterable[Section]) -> None:
    write_text(render(Page(title, "", (), tuple(part(section) for section in sections))), path)


def render(page: Page) -> str:
    environment = Environment(
        loader=PackageLoader("tailcast.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(base64=_base64, kind=lambda block: type(block).__name__)
    script = _asset("page.js")
    parts = [replace(one, anchor=one.anchor or f"part-{number}") for number, one in enumerate(page.parts, 1)]
    return environment.get_template("page.html").render(
        page=page,
        parts=parts,
        style=_asset("page.css"),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        version=__version__,
    )


def _asset(name: str) -> str:
    return (files("tailcast.report") / "templates" / name).read_text(encoding="utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()

"""Applying the command line's choices to params.yaml, keeping its comments and the user's edits."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ruamel.yaml.comments import CommentedSeq
from ruamel.yaml.scalarstring import SingleQuotedScalarString

from tailcast.core.errors import InputError
from tailcast.market import yahoo
from tailcast.market.anywhere import raw_name, series_name
from tailcast.settings.catalogue import ALL_MODELS, MODELS_BY_SECTION
from tailcast.settings.common.parsing import unknown_name
from tailcast.settings.data import BUNDLED
from tailcast.settings.garch import BENCHMARK
from tailcast.settings.reading import ReadOptions
from tailcast.staging.params import parse_yaml

Document = dict[str, Any]
Note = Callable[[str], None]


@dataclass(frozen=True)
class Choices:
    sources: list[str]
    factors: list[str]
    models: str | None
    overrides: list[str]
    options: ReadOptions


def apply_choices(params: Document, defaults: Document, choices: Choices, earlier: Document, note: Note) -> Document:
    """Change `params` in place, and return what was asked for, to be passed as `earlier` next time.

    Sources and --models replace what an earlier command or the defaults put there, but not what the user has
    changed since. -S always sets its key.
    """
    _add_missing(params, defaults)
    asked = dict(earlier)
    for key, entries in _sources(choices).items():
        base = earlier[key] if key in earlier else defaults["data"][key.removeprefix("data.")]
        holder, name = _holder(params, key)
        _put(holder, name, _merge_sources(holder[name] or {}, base, entries, key, note))
        asked[key] = entries
    for key, models in _model_lists(choices.models).items():
        holder, name = _holder(params, key)
        if earlier.get(key) != models:
            _put(holder, name, models)
        elif holder[name] != models:
            note(f"kept your edit to {key} in params.yaml")
        asked[key] = models
    for override in choices.overrides:
        key, equals, text = override.partition("=")
        if not equals or not key:
            raise InputError(f"-S {override}: expected KEY=VALUE, such as alpha=0.01")
        _put(*_holder(params, key.strip()), parse_yaml(f"value: {text}", f"-S {override}")["value"])
    _quote_dates(params)
    return asked


def _quote_dates(values: Document) -> None:
    """DVC stops at a bare YAML date anywhere in params.yaml."""
    for key, value in values.items():
        if isinstance(value, dict):
            _quote_dates(value)
        elif isinstance(value, datetime.date):
            values[key] = SingleQuotedScalarString(value.isoformat())


def _sources(choices: Choices) -> dict[str, Document]:
    options = choices.options.model_dump(exclude_unset=True)
    if options and not choices.sources:
        raise InputError(f"--{next(iter(options)).replace('_', '-')} says how to read a file; name the file too")
    asked = {"data.targets": _entries(choices.sources, options)} if choices.sources else {}
    if choices.sources or choices.factors:
        asked["data.factors"] = _entries(choices.factors, {})
    return asked


def _entries(sources: list[str], options: Document) -> Document:
    entries: Document = {}
    for source in dict.fromkeys(sources):
        if (name := series_name(source)) in entries:
            raise InputError(f"{source}: another source is also called {name}; rename one of the files")
        is_file = not source.startswith((BUNDLED, yahoo.PREFIX))
        entries[name] = {"source": raw_name(source), **options} if options and is_file else raw_name(source)
    return entries


def _merge_sources(current: Any, base: Document, asked: Document, key: str, note: Note) -> Document:
    if not isinstance(current, dict):
        raise InputError(f"params.yaml: {key} is {current!r}; expected lines of the form `name: source`")
    merged = {str(name): entry for name, entry in current.items()}
    for name in [name for name in base if name not in asked and merged.get(name) == base[name]]:
        del merged[name]
    for name, entry in asked.items():
        if name not in merged or merged[name] == base.get(name):
            merged[name] = entry
        elif entry != base.get(name):  # both changed: the user's other keys, such as a lag, survive
            merged[name] = {**_as_mapping(merged[name]), **_as_mapping(entry)}
    if others := [name for name in merged if name not in asked]:
        note(f"{key} also keeps {', '.join(others)}, from params.yaml")
    return merged


def _as_mapping(entry: Any) -> Document:
    return dict(entry) if isinstance(entry, dict) else {"source": entry}


def _model_lists(models: str | None) -> dict[str, list[str]]:
    if models is None:
        return {}
    names = [name.strip() for name in models.split(",") if name.strip()]
    for name in names or [""]:
        if name not in ALL_MODELS:
            raise InputError(f"--models: {unknown_name('model', name, ALL_MODELS)}")
    return {
        f"{section}.models": [name for name in known if name in (*names, BENCHMARK)]
        for section, known in MODELS_BY_SECTION.items()
    }


def _add_missing(params: Document, defaults: Document) -> None:
    """DVC needs every key that a stage declares, so a project from an older release gains the new ones."""
    for key, default in defaults.items():
        if key not in params:
            params[key] = default
        elif isinstance(default, dict) and isinstance(params[key], dict) and key not in ("targets", "factors"):
            _add_missing(params[key], default)


def _holder(document: Document, dotted: str) -> tuple[Document, str]:
    """The mapping that holds a dotted key, and the key's last part. A series' name may itself have dots."""
    if dotted in document or "." not in dotted:
        return document, dotted
    head = max((key for key in document if dotted.startswith(f"{key}.")), key=lambda key: len(str(key)), default=None)
    head = dotted.split(".")[0] if head is None else head
    inner = document.get(head)
    if not isinstance(inner, dict):
        document[head] = _as_mapping(inner) if isinstance(inner, str) else {}
    return _holder(document[head], dotted.removeprefix(f"{head}."))


def _put(holder: Document, key: str, value: Any) -> None:
    if key in holder and holder[key] == value:
        return
    if isinstance(value, list):
        value = CommentedSeq(value)
        value.fa.set_flow_style()
    holder[key] = value

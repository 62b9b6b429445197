"""params.yaml, read a section at a time so that each stage uses only what it declares."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from tailcast.core.errors import InputError
from tailcast.settings.common.general import GeneralSettings
from tailcast.settings.common.parsing import Section, parse
from tailcast.staging import paths


@dataclass(frozen=True)
class Params:
    """The file's values. A key that is left out has its default."""

    values: dict[str, Any]
    origin: str = str(paths.PARAMS)

    def section(self, settings: type[Section]) -> Section:
        return parse(settings, self._at(settings.section), self.origin)

    def models(self, settings: type[Section]) -> tuple[str, ...]:
        """Only the `models` key of a section."""
        return tuple(self.section(settings).model_dump()["models"])

    @property
    def alpha(self) -> float:
        return self._general("alpha").alpha

    @property
    def seed(self) -> int:
        return self._general("seed").seed

    @property
    def horizon(self) -> int:
        return self._general("horizon").horizon

    @property
    def notional(self) -> float:
        return self._general("notional").notional

    @property
    def position(self) -> str:
        return self._general("position").position

    def _general(self, key: str) -> GeneralSettings:
        return parse(GeneralSettings, {key: self.values[key]} if key in self.values else {}, self.origin)

    def _at(self, dotted: str) -> Any:
        values: Any = self.values
        for key in dotted.split("."):
            values = values.get(key, {}) if isinstance(values, dict) else values
        return values


def load_params(path: Path = paths.PARAMS) -> Params:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} is missing; run this in a project folder, or make one with `tailcast init`") from None
    return Params(parse_yaml(content, str(path)), str(path))


def parse_yaml(content: bytes | str, origin: str, keep_comments: bool = False) -> dict[str, Any]:
    """A YAML 1.2 mapping, as DVC reads it."""
    try:
        values = YAML(typ="rt" if keep_comments else "safe", pure=True).load(content)
    except (YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{origin}, line {mark.line + 1}" if mark else origin
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(f"{place}: {cause}; correct the YAML there and save it as UTF-8") from None
    if not isinstance(values, dict):
        raise InputError(f"{origin} holds no keys; expected lines such as `alpha: 0.05`")
    return values

"""What earlier stages stored, handed out by series and step."""

from collections.abc import Callable, Mapping

import pandas as pd

from tailcast.core.parallel import FAILURES
from tailcast.core.tables import Tables, rows_at
from tailcast.models.registry import STAGES, STEPS


class Stored:
    """`read` gives a stage's tables, and is called on demand. Only its `passes` and its failures are used."""

    def __init__(self, read: Callable[[str], Tables]) -> None:
        self._read = read
        self._stages: dict[str, dict[str, _Indexed]] = {}

    @classmethod
    def of(cls, stages: Mapping[str, Tables]) -> "Stored":
        return cls(lambda stage: stages.get(stage, {}))

    def of_step(self, key: str, series: str) -> Tables:
        """The tables in which the step has rows; none if the series is too young for it."""
        return self.of_series(STEPS[key].stage, series, key.removeprefix("step:"))

    def of_series(self, stage: str, series: str, step: str | None = None) -> Tables:
        if stage not in self._stages:
            tables, used = self._read(stage), (*STAGES[stage].passes, FAILURES.name)
            self._stages[stage] = {name: _Indexed(tables[name]) for name in used if len(tables.get(name, ()))}
        found = {name: table.rows(series, step) for name, table in self._stages[stage].items()}
        return {name: rows for name, rows in found.items() if rows is not None}


class _Indexed:
    def __init__(self, table: pd.DataFrame) -> None:
        self._table, self._of_series = table.drop(columns="series"), table.groupby("series").indices
        column = next((column for column in ("model", "classifier") if column in table), None)
        self._of_step = table.groupby(["series", column]).indices if column else None

    def rows(self, series: str, step: str | None) -> pd.DataFrame | None:
        positions = self._of_step.get((series, step)) if step and self._of_step else self._of_series.get(series)
        return None if positions is None else rows_at(self._table, positions)

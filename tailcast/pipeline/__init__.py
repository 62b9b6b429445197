"""What the stage scripts call. Each runs one stage on the project in the working folder."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tailcast.core.process import own_process
from tailcast.pipeline import stages
from tailcast.pipeline.exits import exit_on_bad_input

__all__ = ["fit", "run"]


def fit(stage: str) -> None:
    """Run a stage that fits models, or the steps that they need."""
    with _running(stage):
        stages.fit(stage)


def run(stage: str) -> None:
    """Run any stage, by its name in dvc.yaml."""
    with _running(stage):
        stages.OTHERS[stage]() if stage in stages.OTHERS else stages.fit(stage)


@contextmanager
def _running(stage: str) -> Iterator[None]:
    started_as = getattr(getattr(sys.modules["__main__"], "__spec__", None), "name", "")
    if started_as.startswith("stages."):
        own_process(forks=stage != "custom")
    with exit_on_bad_input():
        yield

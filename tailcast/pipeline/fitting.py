"""The engine on a project folder: the tables that it reads and writes there, and its checkpoints."""

from collections.abc import Sequence
from functools import partial

from tailcast.core import paths
from tailcast.core.errors import InputError
from tailcast.core.parallel import FAILURES
from tailcast.core.params import Params, load_params
from tailcast.core.settings import unknown_name
from tailcast.core.tables import Tables, read_tables
from tailcast.engine.run import Batch, Engine
from tailcast.engine.stored import Stored
from tailcast.market.series import read_markets
from tailcast.models import registry
from tailcast.models.builtin import Step
from tailcast.pipeline.stage import look_ahead_warning, prepared_batches, save_batches


def project_engine() -> Engine:
    return Engine(load_params(), paths.CHECKPOINTS)


def fit_stage(stage: str, own: Sequence[Step] = ()) -> None:
    if stage not in registry.STAGES:
        raise InputError(unknown_name("stage", stage, registry.STAGES))
    engine = project_engine()
    batches = prepared_batches() if own or engine.wanted(stage) else []
    fitted = engine.fit(stage, [partial(read_batch, names, engine.params) for names in batches], own)
    save_batches(fitted, registry.schemas(stage), paths.STAGE_FOLDERS[stage], look_ahead_warning())


def read_batch(names: list[str], params: Params) -> Batch:
    def read(stage: str) -> Tables:
        if stage == registry.CUSTOM and not registry.listed(params, stage):
            return {}  # a dvc.yaml from before plug-ins has no such stage
        passed = [schema for schema in registry.schemas(stage) if schema.name in registry.STAGES[stage].passes]
        return read_tables(paths.STAGE_FOLDERS[stage], [*passed, FAILURES], series=names)

    return Batch(read_markets(paths.PREPARED, names), Stored(read))

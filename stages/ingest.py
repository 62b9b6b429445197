"""Read every target and factor into one table."""

import sys

from tailcast.market.ingest import ingest
from tailcast.market.sources import FACTOR, OBSERVATIONS, SOURCES, TARGET
from tailcast.parallel import Task, run_tasks
from tailcast.project import paths
from tailcast.project.params import load_params
from tailcast.project.stage import require_some_series, save, stage
from tailcast.settings.compute import ComputeSettings
from tailcast.settings.data import DataSettings

SCHEMAS = (OBSERVATIONS, SOURCES)


@stage
def main() -> None:
    data = load_params().section(DataSettings)
    roles = {TARGET: data.targets, FACTOR: data.factors}
    work = [Task(name, "", ingest, (source, role, paths.RAW)) for role in roles for name, source in roles[role].items()]
    # In this process: a cluster's workers need not see data/raw/.
    tables = run_tasks(work, SCHEMAS, ComputeSettings(jobs=1), "ingest")
    sources = tables[SOURCES.name]
    require_some_series(sources[sources["role"] == TARGET], tables)
    save(tables, SCHEMAS, paths.INGESTED)
    for name, notes in zip(sources["series"], sources["notes"], strict=True):
        print(f"{name}: {'; '.join(notes.splitlines())}", file=sys.stderr)


if __name__ == "__main__":
    main()

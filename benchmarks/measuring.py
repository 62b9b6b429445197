"""Wall time and peak memory of commands, on Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from ruamel.yaml import YAML


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """The peak of the largest single process."""

    def __str__(self) -> str:
        return f"{self.seconds:7.1f} s {self.megabytes:6.0f} MB"


def measure(folder: Path, module: str, *arguments: object) -> Cost:
    """Run `python -m module arguments` in `folder`."""
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, "-m", module, *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as log:
        began = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status:
            log.seek(0)
            raise SystemExit(f"{' '.join(command)} failed:\n{log.read()[-3000:]}")
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def measure_stages(project: Path) -> dict[str, Cost]:
    """Run each stage alone, in the order of dvc.yaml."""
    costs = {}
    for name, entry in YAML(typ="safe").load(project / "dvc.yaml")["stages"].items():
        for group in entry.get("foreach", [""]):
            costs[f"{name} {group}".strip()] = measure(project, f"stages.{name}", *group.split())
    return costs

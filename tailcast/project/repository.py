"""A project's git and DVC set-up."""

import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from configobj import ConfigObj

from tailcast.project.template import LIBRARY_REMOTE, PACKAGE
from tailcast.project.tools import run_dvc, run_git

_REMOTE_SECTION = f'remote "{LIBRARY_REMOTE}"'


def set_up_repository(folder: Path, note: Callable[[str], None]) -> None:
    """Do whichever steps are still due. A new project gets its own repository, even inside another."""
    has_git, is_new = shutil.which("git") is not None, not (folder / ".dvc" / "config").exists()
    if is_new:
        if has_git:
            _succeed(run_git(folder, "init", "--quiet"))
        else:
            note("git is not installed, so `dvc repro` will work here but `dvc exp` and the diffs will not")
        _succeed(run_dvc(folder, "init", "--force", "--quiet", *([] if has_git else ["--no-scm"]), capture_output=True))
    _point_at_library(folder)
    if has_git and (folder / ".git").exists() and run_git(folder, "rev-parse", "--verify", "HEAD").returncode:
        _commit(folder)


def _point_at_library(folder: Path) -> None:
    """The first location goes in the shared config. Another machine's overrides it in the untracked one."""
    url = (PACKAGE / "version.py").as_posix()
    shared, local = (ConfigObj(str(folder / ".dvc" / name), encoding="utf-8") for name in ("config", "config.local"))
    config = local if _REMOTE_SECTION in shared else shared
    if local.get(_REMOTE_SECTION, shared.get(_REMOTE_SECTION)) != {"url": url}:
        if config is shared:
            config.setdefault("core", {})["analytics"] = "false"
            config["core"]["check_update"] = "false"
        config[_REMOTE_SECTION] = {"url": url}
        config.write()


def _commit(folder: Path) -> None:
    """`dvc exp run` needs a first commit. It is tailcast's own work, so it needs no identity of the user's."""
    identity = ("-c", "user.name=tailcast", "-c", "user.email=tailcast@localhost", "-c", "commit.gpgsign=false")
    _succeed(run_git(folder, "add", "--all"))
    _succeed(run_git(folder, *identity, "commit", "--quiet", "--message", "Start a tailcast project"))


def _succeed(result: subprocess.CompletedProcess[str]) -> None:
    if result.returncode:
        raise OSError(f"`{' '.join(result.args)}` failed: {' '.join(result.stderr.split())}")

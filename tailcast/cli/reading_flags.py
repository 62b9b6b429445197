"""Give a command every flag that says how to read a file."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, get_args

from tailcast.cli import read_options as flags

_FLAGS = {
    get_args(flag)[1].default.removeprefix("--").replace("-", "_"): flag
    for name, flag in vars(flags).items()
    if name[0].isupper() and get_args(flag)
}


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show the command's `options` argument as the reading flags, and hand it their ReadOptions."""

    @wraps(command)
    def flagged(**arguments: Any) -> None:
        options = flags.read_options(**{name: arguments.pop(name) for name in _FLAGS})
        command(**arguments, options=options)

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "options"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for name, flag in _FLAGS.items()
    ]
    flagged.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
    return flagged

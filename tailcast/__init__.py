"""Value-at-Risk and Expected Shortfall forecasts, and the evidence for trusting them.

The public Python interface is `forecast`, `backtest` and `InputError`, and the statistical tests that
docs/backtests.md lists. Everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tailcast.core.errors import InputError
from tailcast.version import __version__

if TYPE_CHECKING:
    from tailcast.tomorrow import forecast
    from tailcast.validation.external import backtest

__all__ = ["InputError", "__version__", "backtest", "forecast"]

# Loaded on first use, so that the command line and the stages start quickly.
_HOMES = {"forecast": "tailcast.tomorrow", "backtest": "tailcast.validation.external"}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'tailcast' has no attribute {name!r}")

"""Route and schedule trains with answer set programming.

The public surface is what this module exports and `aspflat.policy.AspflatPolicy`; see docs/python.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from aspflat.model.errors import InputError

if TYPE_CHECKING:
    from aspflat.api import check, run, solve
    from aspflat.formats.load import load
    from aspflat.viz.notebook import Result

__all__ = ["InputError", "Result", "check", "load", "run", "solve"]

_HOMES = {"load": "aspflat.formats.load", "Result": "aspflat.viz.notebook"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'aspflat' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "aspflat.api")), name)

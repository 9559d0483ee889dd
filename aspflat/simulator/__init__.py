"""The only code that imports flatland: environments, and playing actions in them."""

import sys
from importlib import import_module
from types import ModuleType

import flatland

from aspflat.model.errors import InputError

_RELEASE = "4.3"
_FOR_DEBUGGING = "matplotlib", "matplotlib.pyplot", "networkx"
"""Flatland imports these, which takes three quarters of its time to load, and does not use them to play."""


class _OnDemand(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__") or sys.modules.get(self.__name__) is self:
            raise AttributeError(name)
        return getattr(import_module(self.__name__), name)


def _import_simulator() -> None:
    postponed = {name: _OnDemand(name) for name in _FOR_DEBUGGING if name not in sys.modules}
    sys.modules.update(postponed)
    try:
        import_module("flatland.envs.persistence")
    finally:
        for name in postponed:
            del sys.modules[name]


def check_flatland() -> None:
    """Other releases move trains differently, and name their parts differently."""
    found = str(getattr(flatland, "__version__", "of an unknown version"))
    if not f"{found}.".startswith(f"{_RELEASE}."):
        raise InputError(
            f"aspflat plays episodes only in Flatland {_RELEASE}, but the installed one is {found}: "
            f"pip install 'flatland-rl=={_RELEASE}.*'"
        )


check_flatland()
_import_simulator()

"""The only code that imports flatland: environments, and playing actions in them."""

import flatland

from aspflat.model.errors import InputError

_RELEASE = "4.3"


def check_flatland() -> None:
    """Other releases move trains differently, and name their parts differently."""
    found = str(getattr(flatland, "__version__", "of an unknown version"))
    if not f"{found}.".startswith(f"{_RELEASE}."):
        raise InputError(
            f"aspflat plays episodes only in Flatland {_RELEASE}, but the installed one is {found}: "
            f"pip install 'flatland-rl=={_RELEASE}.*'"
        )


check_flatland()

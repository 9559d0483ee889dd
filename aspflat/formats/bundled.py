"""Where aspflat is: its encodings, its sample instances, and its modules for another process."""

import sys
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the two folders inside the package; a checkout keeps them beside it.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data" / "encodings").is_dir() else _PACKAGE.parent

ENCODINGS = _ROOT / "encodings"
INSTANCES = _ROOT / "instances"

_BOOT = (
    "import sys; del sys.path[: not getattr(sys.flags, 'safe_path', False)]; import runpy; "
    "home = sys.argv.pop(1); sys.path[:0] = [home] * (home not in sys.path); "
    "runpy.run_module(sys.argv.pop(1), run_name='__main__', alter_sys=True)"
)


def python_command(module: str, *arguments: str) -> list[str]:
    """Like `python -m`, but with this very aspflat, and with nothing imported from the working folder."""
    return [sys.executable, "-c", _BOOT, str(_PACKAGE.parent), module, *arguments]

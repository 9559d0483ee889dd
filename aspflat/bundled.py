"""Where the encodings and sample instances that ship with aspflat are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the two folders inside the package; a checkout keeps them beside it.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data" / "encodings").is_dir() else _PACKAGE.parent

ENCODINGS = _ROOT / "encodings"
INSTANCES = _ROOT / "instances"

"""Where the shaders and demo inputs are: inside a wheel, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "shaders").is_dir() else _PACKAGE.parents[1]

SHADERS = _ROOT / "shaders"
ASSETS = _ROOT / "assets"

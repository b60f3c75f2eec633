"""Where the templates, static files, translations and help are, in a checkout or a wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent

TEMPLATES = _ASSETS / "templates"
STATIC = _ASSETS / "static"
TRANSLATIONS = _ASSETS / "translations"
HELP = _ASSETS / "docs" / "help"

"""The docs site: make docs. The pages are plain Markdown, which also reads in the repository."""

import re
from pathlib import Path
from typing import Any

import crlasso

project = "crlasso"
release = crlasso.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = f"crlasso {release}"
html_show_copyright = False
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_default_options = {"members": True}
napoleon_use_ivar = True

# The workflow catalog wants the settings explained in config/, so the site borrows that page.
_SETTINGS = Path(__file__).parents[1] / "config" / "README.md"


def _place_settings_page(app: Any, name: str, source: list[str]) -> None:
    if name == "configuration":
        app.env.note_dependency(_SETTINGS)
        text = re.sub(r"\]\(([\w-]+\.yaml)\)", r"](../config/\1)", _SETTINGS.read_text("utf-8"))
        source[0] = text.replace("](../docs/", "](")
    source[0] = source[0].replace("](../config/README.md", "](configuration.md")


def _skip_metadata_routing(app: Any, kind: str, name: str, *_: Any) -> bool | None:
    """scikit-learn generates these methods, with links into its own manual."""
    return True if re.fullmatch(r"set_\w+_request", name) else None


def setup(app: Any) -> None:
    app.connect("source-read", _place_settings_page)
    app.connect("autodoc-skip-member", _skip_metadata_routing)

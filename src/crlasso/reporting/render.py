"""Running a notebook and turning it into one HTML file that opens offline."""

from collections.abc import Iterator
from pathlib import Path

import nbformat
from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from crlasso import __version__
from crlasso._files.atomic import StrPath, write_text
from crlasso.reporting.contents import page_settings
from crlasso.reporting.execute import execute

PAGE_TITLES = {
    "index": "Findings",
    "data": "The data",
    "loocv": "Prediction",
    "stability": "Stability",
    "semisynthetic": "Semi-synthetic comparison",
    "permutation": "Permutation test",
}


def render_notebook(notebook: StrPath, executed: StrPath, html: StrPath, figures: StrPath) -> None:
    """Execute a report's notebook beside its results, and write it and its page."""
    folder, name = Path(executed).resolve().parent, Path(html).stem
    Path(figures).mkdir(parents=True, exist_ok=True)
    settings = page_settings(folder.parent)
    document = nbformat.read(notebook, as_version=4)
    execute(document, folder)
    write_text(executed, nbformat.writes(document) + "\n")
    templates = Environment(loader=PackageLoader("crlasso.reporting"), autoescape=True)
    page = templates.get_template("frame.html").render(
        title=settings.get("title") or settings.get("name", "Simulation study"),
        pages={page: PAGE_TITLES[page] for page in [*settings.get("pages", []), name]},
        current=name,
        version=__version__,
        sections=_sections(document),
    )
    write_text(html, page)


def _sections(document: nbformat.NotebookNode) -> Iterator[Markup]:
    for cell in document.cells:
        for block in cell.source.split("\n\n") if cell.cell_type == "markdown" else ():
            tag = "h2" if block.startswith("## ") else "p"
            yield Markup("<{0}>{1}</{0}>").format(tag, block.removeprefix("## "))
        for output in cell.get("outputs", []):
            if output.output_type == "stream":
                yield Markup('<pre class="callout warning">{}</pre>').format(output.text)
            else:
                yield Markup(output.data["text/html"])

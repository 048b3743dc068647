"""Running a notebook and turning it into one HTML file that opens offline."""

from collections.abc import Iterator
from pathlib import Path

import nbformat
from markupsafe import Markup

from crlasso import __version__
from crlasso._files.atomic import StrPath, write_text
from crlasso.reporting.execute import execute
from crlasso.reporting.page import SECTION, templates
from crlasso.reporting.results import StudyResults


def render_notebook(notebook: StrPath, executed: StrPath, html: StrPath, figures: StrPath) -> None:
    """Execute a report's notebook beside its results, and write it, its page and its figures."""
    folder, name = Path(executed).resolve().parent, Path(html).stem
    Path(figures).mkdir(parents=True, exist_ok=True)
    document = nbformat.read(notebook, as_version=4)
    execute(document, folder)
    write_text(executed, nbformat.writes(document) + "\n")
    results = StudyResults(folder.parent)
    study = results.settings.get("study")  # the simulations are none
    frame = templates().get_template("frame.html")
    page = frame.render(
        title=results.settings.get("title") or study,
        pages=dict.fromkeys([*(results.pages if study else []), name]),
        current=name,
        version=__version__,
        sections=_sections(document),
    )
    write_text(html, page)


def _sections(document: nbformat.NotebookNode) -> Iterator[Markup]:
    """The sections, and any warning. The notebook's other outputs are for its own readers."""
    for output in (output for cell in document.cells for output in cell.get("outputs", [])):
        if output.output_type == "stream":
            warning = Markup('<pre class="callout warning">{}</pre></section>')
            yield Markup(SECTION) + warning.format(output.text)
        elif output.data.get("text/html", "").startswith(SECTION):
            yield Markup(output.data["text/html"])

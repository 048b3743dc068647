"""Running a notebook and turning it into one HTML file that opens offline."""

import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbconvert import HTMLExporter

from crlasso import __version__
from crlasso._files.atomic import StrPath, atomic_path, write_text
from crlasso.reporting.contents import page_settings

PAGE_TITLES = {
    "index": "Findings",
    "data": "The data",
    "loocv": "Prediction",
    "stability": "Stability",
    "semisynthetic": "Semi-synthetic comparison",
    "permutation": "Permutation test",
}


class _OwnInterpreter(KernelSpecManager):
    """Whatever kernel is asked for, it is this Python: none needs to be registered."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=launch, language="python", display_name="Python 3")


class _PrivateKernel(AsyncKernelManager):
    """Talks over sockets in a folder of its own, so that kernels never race for a port."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.kernel_spec_manager = _OwnInterpreter()
        if os.name == "posix":
            # A socket's path must be short, and a cluster's TMPDIR often is not.
            short = None if len(tempfile.gettempdir()) < 60 else "/tmp"
            self._sockets = tempfile.TemporaryDirectory(prefix="crlasso-", dir=short)
            self.transport = "ipc"
            self.ip = str(Path(self._sockets.name, "kernel"))


def render_notebook(notebook: StrPath, executed: StrPath, html: StrPath, figures: StrPath) -> None:
    """Execute a report's notebook beside its results, and write it and its page."""
    folder = Path(executed).resolve().parent
    Path(figures).mkdir(parents=True, exist_ok=True)
    settings = page_settings(folder.parent)
    # Passed as an object, because papermill would treat a path as a format string.
    result = papermill.execute_notebook(
        nbformat.read(notebook, as_version=4),
        None,
        parameters={"settings": dict(settings)},
        cwd=folder,
        progress_bar=False,
        start_timeout=600,
        kernel_manager_class=_PrivateKernel,
    )
    result.metadata.papermill.pop("input_path", None)
    with atomic_path(executed) as temporary:
        nbformat.write(result, temporary)
    write_text(html, _page(result, settings, Path(html).stem))


def _page(notebook: Any, settings: Mapping[str, Any], name: str) -> str:
    """The notebook's text and outputs, without its code, in a template that needs no other."""
    exporter = HTMLExporter(
        extra_template_basedirs=[str(Path(__file__).parent / "templates")],
        template_name="report",
        exclude_anchor_links=True,
    )
    pages = dict.fromkeys([*settings.get("pages", []), name])
    page = {
        "title": settings.get("title") or settings.get("name", "Simulation study"),
        "pages": {page: PAGE_TITLES[page] for page in pages},
        "current": name,
        "version": __version__,
    }
    return exporter.from_notebook_node(notebook, resources=page)[0]

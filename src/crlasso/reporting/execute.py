"""Executing a notebook in this process: a kernel would cost more than all its cells."""

import ast
import contextlib
import io
import warnings
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_output


def execute(notebook: NotebookNode, folder: Path) -> None:
    """Give the code cells their outputs, as Jupyter would if it were started in the folder."""
    names: dict[str, Any] = {"__name__": "__main__"}
    cells = (cell for cell in notebook.cells if cell.cell_type == "code")
    with contextlib.chdir(folder):
        for number, cell in enumerate(cells, 1):
            printed = io.StringIO()
            with contextlib.redirect_stdout(printed), warnings.catch_warnings(record=True) as met:
                value = _run(cell.source, f"<cell {number}>", names)
            streams = {
                "stdout": printed.getvalue(),
                "stderr": "".join(f"{w.category.__name__}: {w.message}\n" for w in met),
            }
            cell.execution_count = number
            cell.outputs = [
                new_output("stream", name=name, text=text) for name, text in streams.items() if text
            ]
            if value is not None:
                shown = new_output("execute_result", _forms(value), execution_count=number)
                cell.outputs.append(shown)


def _run(source: str, name: str, names: dict[str, Any]) -> Any:
    """The value of the last statement, if that is an expression."""
    module = ast.parse(source, name)
    last = module.body[-1] if module.body else None
    if not isinstance(last, ast.Expr):
        exec(compile(module, name, "exec"), names)
        return None
    exec(compile(ast.Module(module.body[:-1], []), name, "exec"), names)
    return eval(compile(ast.Expression(last.value), name, "eval"), names)


def _forms(value: Any) -> dict[str, str]:
    forms = {"text/plain": repr(value)}
    for kind, method in (("text/html", "_repr_html_"), ("image/svg+xml", "_repr_svg_")):
        if hasattr(value, method):
            forms[kind] = getattr(value, method)()
    return forms

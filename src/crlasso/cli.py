"""The ``crlasso`` command."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from crlasso import __version__
from crlasso._files.atomic import write_json
from crlasso._files.csv_text import csv_text
from crlasso.errors import InputError
from crlasso.pipeline import resources

_STUDY_OPTIONS = ("response", "transform", "screen", "keep", "exclude", "methods", "prescreened")
_TEXT_OPTIONS = ("sheet", "encoding", "delimiter", "decimal")


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    cut = arguments.index("--") if "--" in arguments and arguments[0] == "run" else len(arguments)
    options = _parser().parse_args(arguments[:cut])
    try:
        if options.command == "run":
            _run(options, arguments[cut + 1 :])
        else:
            _predict(options)
    except InputError as error:
        print(error, file=sys.stderr)
        return 1
    except BrokenPipeError:  # as in: crlasso predict ... | head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="crlasso", description="Sparse regression that resists outliers in single cells."
    )
    parser.add_argument("--version", action="version", version=f"crlasso {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    run = commands.add_parser(
        "run",
        help="run the workflow in the current folder",
        description="Run the workflow, from the data to reports in results/<study>/. "
        "With no DATA and no study, it is the paper's bone-density study.",
        epilog="Anything after -- goes to Snakemake, as in: crlasso run -- simulations --dry-run",
    )
    run.add_argument("data", nargs="?", metavar="DATA", help="a table with one row a sample")
    run.add_argument("--response", metavar="NAME", help="the column to predict")
    run.add_argument("--configfile", metavar="FILE", type=Path, help="settings, in YAML")
    run.add_argument("--cores", metavar="N", default="all", help="default: all")
    run.add_argument("--study", metavar="NAME", help="a study in the config, or a name for DATA's")
    run.add_argument("--transform", choices=["none", "log", "log2"], help="default: none")
    run.add_argument("--screen", metavar="N", type=int, help="predictors kept; default: 100")
    for name, text in (
        ("missing", "a cell that means a missing value, as in --missing=-999"),
        ("keep", "a covariate that bypasses the screening and the transform"),
        ("exclude", "a column or sample to leave out"),
    ):
        run.add_argument(f"--{name}", metavar="TEXT", action="append", help=f"{text}; may repeat")
    run.add_argument(
        "--methods", metavar="A,B", type=lambda text: text.split(","), help="default: all"
    )
    run.add_argument(
        "--prescreened",
        action="store_true",
        default=None,
        help="DATA's predictors were chosen by looking at the response",
    )

    predict = commands.add_parser(
        "predict",
        help="predict new samples with a saved model",
        description="Print sample,prediction for each row of DATA. Columns are matched by name.",
    )
    predict.add_argument("model", metavar="MODEL.json", help="from results/<study>/models/")
    predict.add_argument("data", metavar="DATA", help="the new samples, untransformed")
    predict.add_argument(
        "--clean",
        action=argparse.BooleanOptionalAction,
        help="replace outlying cells first (CR-Lasso+ models); default: as in validation",
    )

    for command in (run, predict):
        files = command.add_argument_group("reading DATA")
        files.add_argument("--id", metavar="NAME", help="the column that names the samples")
        files.add_argument(
            "--samples", metavar="FILE", help="the sample sheet, if DATA has samples in columns"
        )
        files.add_argument("--sheet", metavar="NAME", help="of an Excel workbook")
        files.add_argument("--encoding", metavar="NAME", help="such as cp1252; default: detected")
        files.add_argument("--delimiter", metavar="CHAR", help="default: detected")
        files.add_argument("--decimal", choices=[".", ","], help="default: detected")
    return parser


def _given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _run(options: argparse.Namespace, passed_on: Sequence[str]) -> None:
    from crlasso.pipeline.config import load_config, read_yaml

    if not re.fullmatch(r"all|[1-9]\d*", options.cores):
        raise InputError(f"--cores takes a number from 1, or 'all', not {options.cores!r}.")
    overrides = _with_options(read_yaml(options.configfile) if options.configfile else {}, options)
    config = load_config(overrides, str(options.configfile or "the options"))
    if config["study"] and not passed_on:
        _try_reading(config["study"], config["studies"][config["study"]])
    # JSON, because Snakemake evaluates text in a YAML config that starts with '?'.
    handed_over = Path(".snakemake", f"crlasso-{config['study'] or 'default'}.json")
    try:
        write_json(handed_over, overrides)
    except OSError as error:
        raise InputError(
            f"Cannot write in {Path.cwd()}: {error.strerror}. Run from a folder of your own."
        ) from None

    from snakemake.cli import main as snakemake

    files = ["--configfile", str(handed_over), "--snakefile", str(resources.SNAKEFILE)]
    snakemake([*files, "--cores", options.cores, *passed_on])


def _try_reading(name: str, study: dict[str, Any]) -> None:
    """A mistake in the user's own files then costs a few lines, and not a failed run's output."""
    from crlasso.datasets import load_dataset, local_files
    from crlasso.pipeline.study_choice import DOWNLOADS, check_files_exist

    if files := local_files(study["source"]):
        check_files_exist(files, name)
        settings = {key: study[key] for key in ("response", "transform", "keep", "exclude")}
        load_dataset(study["source"], DOWNLOADS, **settings)


def _with_options(overrides: dict[str, Any], options: argparse.Namespace) -> dict[str, Any]:
    """The user's config with the command line's options over it."""
    from crlasso.pipeline.config import merge

    study = _given(options, *_STUDY_OPTIONS)
    source = _given(options, "id", "samples", "missing", *_TEXT_OPTIONS)
    name = options.study or overrides.get("study")
    if options.data is not None:
        if options.response is None and options.configfile is None:
            raise InputError(f"Say which column of {options.data} to predict: --response NAME")
        name = name or _study_name(Path(options.data))
        source |= {"kind": "matrix" if options.samples else "table", "path": options.data}
    elif name is None and (study or source):
        raise InputError(
            f"--{next(iter(study | source))} needs a data file (crlasso run DATA --response NAME) "
            "or a --study."
        )
    if source:
        study["source"] = source
    return merge(overrides, {"study": name, **({"studies": {name: study}} if study else {})})


def _study_name(data: Path) -> str:
    """The file's name without its endings, made safe for a path and apart from shipped studies."""
    from crlasso.pipeline.config import read_yaml

    stem = re.sub(r"(\.[A-Za-z]\w{0,6})?(\.gz|\.zip)?$", "", data.name, count=1)
    name = re.sub(r"[^A-Za-z0-9_.-]+", "_", stem)[:80].strip("_.-") or "data"
    taken = {*read_yaml(resources.DEFAULT_CONFIG)["studies"], "simulations"}
    return f"{name}_data" if name in taken else name


def _predict(options: argparse.Namespace) -> None:
    from crlasso.datasets import read_new_samples
    from crlasso.model import Model

    model = Model.load(options.model)
    samples, X = read_new_samples(
        options.data,
        model.recipes,
        default_id=model.id_column,
        **_given(options, "id", "samples", *_TEXT_OPTIONS),
    )
    predictions = model.predict(X, options.clean)
    for remark in model.remarks(X):
        print(remark, file=sys.stderr)
    rows = zip(samples, predictions.tolist(), strict=True)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    print(csv_text(["sample", "prediction"], rows), end="", flush=True)

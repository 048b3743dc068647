"""``crlasso predict``."""

import argparse
import sys
from typing import Any

from crlasso._files.csv_text import csv_text
from crlasso.cli.options import TEXT_OPTIONS, add_reading_options, given


def add_commands(commands: Any) -> None:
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

    add_reading_options(predict)
    predict.set_defaults(carry_out=_predict)


def _predict(options: argparse.Namespace) -> None:
    from crlasso.datasets import read_new_samples
    from crlasso.model import Model

    model = Model.load(options.model)
    samples, X = read_new_samples(
        options.data,
        model.recipes,
        default_id=model.id_column,
        **given(options, "id", "samples", *TEXT_OPTIONS),
    )
    predictions = model.predict(X, options.clean)
    for remark in model.remarks(X):
        print(remark, file=sys.stderr)
    rows = zip(samples, predictions.tolist(), strict=True)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    print(csv_text(["sample", "prediction"], rows), end="", flush=True)

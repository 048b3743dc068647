"""``crlasso evaluate``."""

import argparse
import math
import textwrap
from typing import TYPE_CHECKING, Any

from crlasso._files.csv_text import csv_text
from crlasso.cli.options import add_reading_options
from crlasso.cli.predict import add_model_options, reading_options, report

if TYPE_CHECKING:
    from crlasso.model import Model
    from crlasso.model.evaluation import Evaluation

# Each measure's label, and the format of its numbers.
_MEASURES = {
    "rmse": ("Error of the model (RMSE)", ".4g"),
    "baseline_rmse": ("Error of the baseline (RMSE)", ".4g"),
    "improvement": ("Reduction in error", ".0%"),
    "mae": ("Mean absolute error", ".4g"),
    "correlation": ("Correlation", ".2f"),
    "calibration_slope": ("Calibration slope (1 is ideal)", ".2f"),
    "bias": ("Mean of predicted - observed", ".3g"),
    "auc": ("AUC", ".2f"),
}


def add_commands(commands: Any) -> None:
    evaluate = commands.add_parser(
        "evaluate",
        help="score a saved model on another cohort",
        description="Compare a model's predictions with the response in DATA: its error against "
        "the baseline's, correlation and calibration, each with a 95% interval.",
    )
    add_model_options(evaluate, "samples that the model was not fitted to, with their response")
    evaluate.add_argument("--response", metavar="NAME", help="default: its name in training")
    evaluate.add_argument(
        "--group", metavar="NAME", help="the column that names the subjects; default: detected"
    )
    evaluate.add_argument("--csv", action="store_true", help="print measure,estimate,low,high")
    add_reading_options(evaluate)
    evaluate.set_defaults(carry_out=_evaluate)


def _evaluate(options: argparse.Namespace) -> None:
    from crlasso.datasets.rules.new_samples import open_new_samples
    from crlasso.model import Model
    from crlasso.model.evaluation import evaluate

    model = Model.load(options.model)
    raw = open_new_samples(
        options.data,
        model.recipes + (model.baseline.recipes if model.baseline else []),
        response=options.response or model.response,
        default_id=model.id_column,
        **reading_options(options),
    )
    found = evaluate(
        model, raw, options.response, options.group, options.clean, options.allow_absent
    )
    if options.csv:
        rows = ([name, s.estimate, s.low, s.high] for name, s in found.scores.items())
        text = csv_text(["measure", "estimate", "low", "high"], rows)
        report([_heading(model, found), *found.remarks], text)
    else:
        heading, conclusion = (
            textwrap.fill(t, 88) for t in (_heading(model, found), _conclusion(found))
        )
        report(found.remarks, f"{heading}\n\n{_table(found)}\n\n{conclusion}\n")


def _heading(model: "Model", found: "Evaluation") -> str:
    cohort = f"{found.n_samples:,} samples"
    if found.group:
        cohort += f" in {found.n_subjects:,} groups by {found.group}, each resampled whole"
    scale = " All measures are of its natural log." * (model.response_transform == "log")
    return (
        f"The {model.method} model of {model.response}, on {cohort}.{scale} "
        f"The baseline is {found.baseline}."
    )


def _table(found: "Evaluation") -> str:
    lines = [f"{'':32}{'Estimate':>10}   95% interval"]
    for name, score in found.scores.items():
        label, style = _MEASURES[name]
        estimate, low, high = (
            format(value, style) if math.isfinite(value) else "-" for value in vars(score).values()
        )
        lines.append(f"{label:32}{estimate:>10}   {'-' if low == '-' else f'{low} to {high}'}")
    return "\n".join(lines)


def _conclusion(found: "Evaluation") -> str:
    gain, correlation = found.scores["improvement"], found.scores["correlation"]
    if math.isnan(gain.low):
        return f"With {found.n_subjects} independent subjects, there are too few for intervals."
    if gain.low > 0:
        return "The model predicts better than the baseline."
    answer = (
        "The model predicts worse than the baseline."
        if gain.high < 0
        else "The model is not clearly better than the baseline."
    )
    slope, bias = found.scores["calibration_slope"], found.scores["bias"]
    if correlation.low > 0 and not (slope.low <= 1 <= slope.high and bias.low <= 0 <= bias.high):
        answer += " Its predictions follow the response, but are not calibrated for this cohort."
    return answer

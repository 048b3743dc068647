"""The sentence that each data rule puts in the report."""

from collections.abc import Sequence

from crlasso.datasets.dataset import Note
from crlasso.datasets.names import listing

# Each rule's noun, and its sentence: {n} is the count with the noun, {names} the first few names.
SENTENCES = {
    "encoding": (
        "file",
        "{names} is not Unicode, and was read as {detail}. "
        "If names look garbled, set the source's encoding.",
    ),
    "mixed_decimal_marks": (
        "file",
        "{names} has both decimal points and decimal commas: 1,5 was read as 1.5.",
    ),
    "sheet": ("sheet", "Of the sheets in {detail}, only {names} was read."),
    "skipped_lines": ("line", "Skipped {n} of titles, notes or totals in {detail}: {names}."),
    "quantitation": ("type", "Of the values given for each sample, {names} was used."),
    "annotation_columns": ("column", "Ignored {n} of text beside the matrix: {names}."),
    "pooled_samples": ("column", "Ignored {n} computed from several assays: {names}."),
    "only_in_matrix": ("sample", "Set aside {n} found only in {detail}: {names}."),
    "only_in_sample_sheet": ("sample", "Set aside {n} found only in {detail}: {names}."),
    "loosely_joined": (
        "sample",
        "Matched {n} whose names differ between the files in case or punctuation: {names}.",
    ),
    "repeated_samples": ("sample", "Counted once {n} listed again with the same values: {names}."),
    "repeated_ids": (
        "id",
        "Kept as separate samples the rows that share {n}: {names}. "
        "If they come from one subject, validation is optimistic.",
    ),
    "shared_sources": (
        "source",
        "Found several samples from each of {n}, which can make validation optimistic: {names}.",
    ),
    "missing_response": ("sample", "Set aside {n} with no response: {names}."),
    "excluded_samples": ("sample", "Left out {n}, as configured: {names}."),
    "excluded_features": ("predictor", "Left out {n}, as configured: {names}."),
    "unnamed_features": ("predictor", "Dropped {n} with no name: {names}."),
    "repeated_features": ("predictor", "Numbered {n} whose name was already taken: {names}."),
    "text_features": ("predictor", "Dropped {n} holding text, not numbers: {names}."),
    "coded_features": ("text column", "Coded {n} as 0 and 1: {names}."),
    "units": ("column", "Read the numbers in {n} without their common unit: {names}."),
    "infinite_values": ("infinite value", "Treated {n} as missing, in {names}."),
    "binary_not_logged": ("predictor", "Did not take the log of {n} of 0 and 1: {names}."),
    "nonpositive_values": (
        "value",
        "Treated as missing {n} of zero or less, for which there is no log, in {names}.",
    ),
    "mostly_missing": ("predictor", "Dropped {n} missing in over half of the samples: {names}."),
    "constant_features": ("constant predictor", "Dropped {n}: {names}."),
    "duplicated_features": ("predictor", "Dropped {n} identical to another: {names}."),
    "few_valued_features": ("predictor", "Kept {n} with few distinct values: {names}."),
    "missing_cells": ("missing cell", "Left {n} to be imputed, in {names}."),
    "id_like_features": (
        "predictor",
        "Kept {n} that may only number the samples: {names}. If so, name it under id or exclude.",
    ),
    "response_copies": ("predictor", "Dropped {n} equal to the response: {names}."),
}


def note(
    rule: str,
    names: Sequence[str],
    count: int | None = None,
    detail: str = "",
    caution: bool = False,
) -> list[Note]:
    """The rule's note in a list, which is empty if the rule applied to nothing."""
    if not names:
        return []
    count = len(names) if count is None else count
    noun, sentence = SENTENCES[rule]
    n = f"{count:,} {noun}{'' if count == 1 else 's'}"
    message = sentence.format(n=n, names=listing(names), detail=detail)
    return [Note(rule, count, message, [*names], caution)]

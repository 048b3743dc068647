"""The sentences that say, in the report, how a file was read."""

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
    "short_rows": ("row", "Took as empty the cells that {n} of {detail} lack at the end: {names}."),
    "fewer_rows": (
        "file",
        "{names} has fewer features than the {detail} that it declares. Check that it is whole.",
    ),
    "annotation_columns": (
        "column",
        "Took {n} beside the matrix as annotation, not samples: {names}.",
    ),
    "sample_columns": (
        "variable",
        "Took {n} as describing the samples, to be predictors only under keep: {names}.",
    ),
    "counter_rows": ("counter", "Dropped {n} of reads that belong to no feature: {names}."),
    "decoys": ("feature", "Dropped {n} marked as decoy, contaminant or control: {names}."),
    "nested_ranks": (
        "feature",
        "The ranks are nested: {n} of a higher rank are sums of others, such as {names}. "
        "To keep one rank, set the source's rank, as in rank: {detail}.",
    ),
    "other_ranks": ("feature", "Dropped {n} of a rank other than {detail}: {names}."),
    "date_names": (
        "feature name",
        "Kept {n} that a spreadsheet seems to have turned from a gene's name into a date, as it "
        "does with SEPT2 and MARCH1: {names}. To mend them, export the file again as text.",
    ),
    "long_table": ("column", "Read each row as one value of a sample and a feature, by {names}."),
    "plink_missing": ("file", "Read -9 as missing in {names}, as PLINK does."),
    "joined_by_part": (
        "sample",
        "Joined {n} by the part of the name that both files have, such as {detail}.",
    ),
    "pooled_samples": ("column", "Ignored {n} computed from several assays: {names}."),
    "only_in_matrix": ("sample", "Set aside {n} found only in {detail}: {names}."),
    "only_in_sample_sheet": ("sample", "Set aside {n} found only in {detail}: {names}."),
    "loosely_joined": (
        "sample",
        "Matched {n} whose names differ between the files in case, punctuation or zeros: {names}.",
    ),
    "repeated_samples": ("sample", "Counted once {n} listed again with the same values: {names}."),
    "shared_sources": ("source", "Found several samples from each of {n}: {names}."),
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

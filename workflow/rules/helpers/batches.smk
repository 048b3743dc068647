# The batch files that each table, and each fit that needs a start, is made from.

import math

from crlasso.pipeline.batches import batch_size, finished_ranges, plan_ranges
from crlasso.studies.analyses.scenarios import Scenario, scenario_counts

# The jobs are planned before the data are read: this stands in for the number of folds.
USUAL_FOLDS = 84
SIMULATION_JOB_SECONDS = 240


def fits_a_job(study, key):
    return SETTINGS["batch_size"] or batch_size(method_of(study, key).seconds)


def slowest_first(wildcards):
    """A long job that starts last would leave the other cores idle. Starts hold up others."""
    is_start = any(method.start == wildcards.method for method in METHODS.values())
    return 100 * (is_start + method_of(wildcards.study, wildcards.method).seconds)


def range_files(folder, count, size, within=None):
    plan = plan_ranges(count, size, finished_ranges(Path(folder)))
    return [
        f"{folder}/{numbers[0]}-{numbers[-1]}.jsonl"
        for numbers in plan
        if within is None or (numbers[0] <= within[-1] and within[0] <= numbers[-1])
    ]


def replicate_files(study, key, within=None):
    count = STUDIES[study]["semisynthetic"]["replicates"]
    return range_files(
        f"results/{study}/work/fits/semisynthetic/{key}",
        max(count, within[-1]) if within else count,
        fits_a_job(study, key),
        within,
    )


def split_files(study, analysis, key):
    settings = STUDIES[study]
    fits = {
        "stability": settings["stability"]["subsamples"],
        "permutation": (settings["permutation"]["count"] + 1) * settings["permutation"]["folds"],
    }.get(analysis, USUAL_FOLDS)
    # A method and its start are cut alike, so that one batch waits for one other.
    parts = math.ceil(fits / fits_a_job(study, method_of(study, key).start or key))
    folder = f"results/{study}/work/fits/{analysis}/{key}"
    return [f"{folder}/{part}of{parts}.jsonl" for part in range(1, parts + 1)]


def replicate_starts(wildcards):
    start = method_of(wildcards.study, wildcards.method).start
    numbers = range(int(wildcards.first), int(wildcards.last) + 1)
    return replicate_files(wildcards.study, start, numbers) if start else []


def split_starts(wildcards):
    start = method_of(wildcards.study, wildcards.method).start
    folder = f"results/{wildcards.study}/work/fits/{wildcards.analysis}/{start}"
    return [f"{folder}/{wildcards.part}of{wildcards.parts}.jsonl"] if start else []


def semisynthetic_fits(wildcards):
    if not replicate_count(wildcards):
        or_stop(refuse_switched_off, wildcards.study, "semisynthetic.replicates")
    methods = STUDIES[wildcards.study]["methods"]
    return [file for key in methods for file in replicate_files(wildcards.study, key)]


def analysis_fits(study, analysis, methods):
    return [file for key in methods for file in split_files(study, analysis, key)]


def validation_inputs(wildcards):
    study = STUDIES[wildcards.study]
    inputs = {}
    for protocol in study["validation"]["protocols"]:
        inputs[f"{protocol}_splits"] = f"results/{wildcards.study}/work/splits/{protocol}.npz"
        inputs[f"{protocol}_fits"] = analysis_fits(wildcards.study, protocol, study["methods"])
    return inputs


def protocols(wildcards):
    return STUDIES[wildcards.study]["validation"]["protocols"]


def stability_fits(wildcards):
    study = STUDIES[wildcards.study]
    if not study["stability"]["subsamples"]:
        or_stop(refuse_switched_off, wildcards.study, "stability.subsamples")
    return analysis_fits(wildcards.study, "stability", study["methods"])


def permutation_fits(wildcards):
    methods = STUDIES[wildcards.study]["permutation"]["methods"]
    return analysis_fits(wildcards.study, "permutation", methods)


def method_keys(wildcards):
    return list(STUDIES[wildcards.study]["methods"])


def for_each_method(pattern):
    def files(wildcards):
        return expand(pattern, study=wildcards.study, method=method_keys(wildcards))

    return files


def simulation_counts(wildcards):
    return scenario_counts(SETTINGS["simulations"])


def simulation_batches(wildcards):
    if not simulation_counts(wildcards):
        or_stop(refuse_switched_off, None, "the replicates of every block of simulations.grid")
    return [
        file
        for name, count in simulation_counts(wildcards).items()
        for file in range_files(
            f"results/simulations/work/fits/{name}",
            count,
            SETTINGS["batch_size"]
            or batch_size(Scenario.from_name(name).seconds, SIMULATION_JOB_SECONDS),
        )
    ]


def refuse_switched_off(study, setting):
    place = f"studies.{study}.{setting}" if study else setting
    raise InputError(f"There is nothing to compute, as the config sets {place} to 0. Raise it.")

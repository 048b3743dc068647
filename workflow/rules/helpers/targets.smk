# What a run is asked to make, and what it tells the user at its start and end.

from functools import cache

from crlasso.pipeline import resources as bundled
from crlasso import datasets
from crlasso.pipeline.joblog import failure_messages
from crlasso._files.manifest import discard_if_stale, manifest_of
from crlasso.studies.fits.methods import check_custom_methods
from crlasso.studies.prepare.overview import Overview
from crlasso.pipeline.study_choice import check_files_exist, choose_study

REPORTS_ASKED_FOR = []
NOTICES = []

TABLES_OF_PAGE = {
    "data": ["screening", "cells"],
    "loocv": ["loocv", "loocv_summary", "coefficients", "models"],
    "stability": ["stability", "stability_fits", "coefficients"],
    "semisynthetic": ["semisynthetic", "semisynthetic_summary"],
    "permutation": ["permutation", "permutation_summary"],
}

if workflow.is_main_process:
    for name in STUDIES:
        or_stop(discard_if_stale, Path(f"results/{name}/work/downloads.json"))


def announce(text):
    print(f"\n{'=' * 79}\n{text}\n{'=' * 79}\n", file=sys.stderr, flush=True)


@cache
def chosen_study():
    """Chosen only when a target needs it, because choosing may probe the network."""
    choice = choose_study(SETTINGS)
    or_stop(check_custom_methods, STUDIES[choice.name]["methods"])
    if choice.notice:
        NOTICES.append(choice.notice)
        announce(choice.notice)
    return choice.name


def local_files(wildcards):
    files = datasets.local_files(STUDIES[wildcards.study]["source"])
    or_stop(check_files_exist, files, wildcards.study)
    return files


def source_files(wildcards):
    """A user's files count by their checksums, not their dates, so they are marked ancient."""
    if files := local_files(wildcards):
        # Snakemake would take braces in a name for a wildcard.
        return {"files": [ancient(str(file)) for file in files if "{" not in str(file)]}
    return {"downloads": downloads_of(wildcards.study)}


def local_manifest(wildcards):
    return or_stop(manifest_of, local_files(wildcards))


def downloads_of(name):
    return f"results/{name}/work/downloads.json"


def study_targets(wildcards):
    name = chosen_study()
    REPORTS_ASKED_FOR.append(f"results/{name}/reports/index.html")
    is_local = datasets.local_files(STUDIES[name]["source"])
    return [
        *(f"results/{name}/reports/{page}.html" for page in page_names(STUDIES[name])),
        *(f"results/{name}/reports/{page}.ipynb" for page in page_names(STUDIES[name])),
        *(f"results/{name}/{file}" for file in results_shown(name, "index")),
        *(f"results/{name}/models/{key}.json" for key in STUDIES[name]["methods"]),
        f"results/{name}/provenance.json",
        *([] if is_local else [downloads_of(name)]),
    ]


def permutation_targets(wildcards):
    REPORTS_ASKED_FOR.append(f"results/{chosen_study()}/reports/permutation.html")
    return REPORTS_ASKED_FOR[-1]


def simulation_targets(wildcards):
    or_stop(check_custom_methods, SETTINGS["simulations"]["methods"])
    REPORTS_ASKED_FOR.append("results/simulations/reports/index.html")
    tables = [f"results/simulations/tables/simulations{end}.csv" for end in ("", "_summary")]
    return [REPORTS_ASKED_FOR[-1], *tables, "results/simulations/provenance.json"]


def results_shown(name, page):
    pages = page_names(STUDIES[name]) if page == "index" else [page]
    tables = (table for shown in pages for table in TABLES_OF_PAGE.get(shown, []))
    details = [f"work/details/{key}.json" for key in STUDIES[name]["methods"]]
    others = {"data": ["work/screened.npz"], "loocv": details}.get(page, [])
    return [*(f"tables/{table}.csv" for table in dict.fromkeys(tables)), *others]


def page_inputs(wildcards):
    files = ["work/overview.json", *results_shown(wildcards.study, wildcards.page)]
    return [f"results/{wildcards.study}/{file}" for file in files]


def page_notebook(wildcards):
    return str(bundled.NOTEBOOKS / f"{wildcards.get('page', 'simulations')}.ipynb")


def say_where_results_are():
    lines = list(NOTICES)
    for page in map(Path, dict.fromkeys(REPORTS_ASKED_FOR)):
        overview = page.parents[1] / "work" / "overview.json"
        if overview.exists():
            lines.append(Overview.load(overview).paper_verdict())
        lines.append(f"Open {page}")
    if lines:
        announce("\n".join(filter(None, lines)))


def say_what_failed():
    messages = failure_messages("logs", STARTED) or ["A job was stopped before it ended."]
    ending = "Finished work is kept: the same command goes on from here."
    announce("\n\n".join([*messages, ending]))

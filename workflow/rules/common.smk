import os
import re
import sys
import time
from functools import cache
from importlib.util import find_spec
from pathlib import Path

# A checkout works uninstalled too, and its jobs find the package from a conda environment.
SOURCE = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parents[1] / "src"
if (SOURCE / "crlasso").is_dir():
    sys.path.insert(0, str(SOURCE))
    search_path = [str(SOURCE), os.environ.get("PYTHONPATH")]
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, search_path)))
elif not getattr(find_spec("crlasso"), "origin", None):  # a mere folder of that name has none
    # A remote module brings the rules alone. Its jobs inherit the package from this process.
    sys.exit(
        "\nThis workflow needs the Python package crlasso beside Snakemake. Install it from the "
        "repository and the tag that your Snakefile's module names:\n"
        f'  {sys.executable} -m pip install "git+REPOSITORY_URL@TAG"\n'
    )

from crlasso.errors import InputError
from crlasso.pipeline.audience import Job, audience
from crlasso.pipeline.locks import sign_as_owner
from crlasso.pipeline.closing import failure_words, success_words
from crlasso.reporting.contents import PAGES
from crlasso.pipeline.provenance import simulation_record
from crlasso.pipeline.requests import MOST_THREADS, memory, minutes, simulation_minutes
from crlasso.pipeline.resources import NOTEBOOKS
from crlasso.pipeline.run_plan import RunPlan

STARTED = time.time()
ENVIRONMENT = "../envs/crlasso.yaml"
DATA = {
    "dataset": "results/{study}/work/dataset.npz",
    "design": "results/{study}/work/design.json",
}


def plainly(function, *arguments):
    """Call a function; a user's mistake ends the run with its message and no traceback."""
    try:
        return function(*arguments)
    except InputError as error:
        audience().refuse(str(error))


CONFIG_NAMES = " or ".join(Path(file).name for file in workflow.configfiles) or "the config"
PLAN = plainly(RunPlan, config, CONFIG_NAMES)


wildcard_constraints:
    study="|".join(map(re.escape, PLAN.studies)),
    method=r"[^/]+",
    stage="validation|stability|permutation",
    stages=r"[a-z+]+",
    page="|".join(PAGES),
    first=r"[1-9]\d*",
    last=r"[1-9]\d*",
    part=r"[1-9]\d*",
    parts=r"[1-9]\d*",


def planned(name, *arguments):
    """An attribute of the study's plan. A method is called, and "{stage}" is that wildcard."""

    def look_up(wildcards):
        value = plainly(getattr, PLAN.studies[wildcards.study], name)
        filled = [argument.format(**dict(wildcards.items())) for argument in arguments]
        return plainly(value, *filled) if callable(value) else value

    return look_up


def of_run(name):
    def look_up(wildcards):
        return plainly(getattr, PLAN, name)

    return look_up


@cache
def chosen_study():
    study = plainly(getattr, PLAN, "study")
    audience().study_chosen(study, PLAN.notice)
    return study


def study_targets(wildcards):
    return chosen_study().ask_for_all()


def permutation_targets(wildcards):
    return chosen_study() and PLAN.permutation_targets


def sources(wildcards):
    """What `read` waits for. All of a study comes after it, so outdated files are named here."""
    study = PLAN.studies[wildcards.study]
    if workflow.is_main_process and workflow.dag is not None:
        for path in plainly(getattr, study, "outdated"):
            workflow.dag.forcefiles.update(map(str, [path, *path.glob("*")]))
    return study.downloads


def shared_input(rule_name, files):
    """Files that are also rewritten for the sake of other jobs.

    That must not run a job whose results are current, and must run every other: Snakemake looks
    for no reason of a job's own once something before it is due.
    """

    def look_up(wildcards):
        study, paths = PLAN.studies[wildcards.study], files(wildcards)
        outputs = expand(getattr(rules, rule_name).output, **dict(wildcards.items()))
        is_due = workflow.is_main_process and not plainly(study.are_current, outputs)
        return paths if is_due else ancient(paths)

    return look_up


def provenance_for(rule_name):
    """Writing it sets outdated results aside, so every later job waits for it."""
    return shared_input(rule_name, planned("path", "provenance.json"))


def fits_for(stage):
    """The inputs of a stage's tables. If its fits are to move to other files, they are due."""
    rule_name, files = f"tabulate_{stage}", planned("fit_files", stage)
    if_moved, otherwise = planned("path", "provenance.json"), provenance_for(rule_name)

    def provenance(wildcards):
        is_moved = not all(map(os.path.exists, files(wildcards)))
        return if_moved(wildcards) if is_moved else otherwise(wildcards)

    return {"fits": shared_input(rule_name, files), "provenance": provenance}


def page_inputs(wildcards):
    targets = workflow.dag_settings.targets
    return plainly(PLAN.page_inputs, wildcards.study, wildcards.page, targets)


def page_notebook(wildcards):
    return str(NOTEBOOKS / f"{wildcards.get('page', 'simulations')}.ipynb")


def table(name, label, caption=None, folder="{study}"):
    """A result table that Snakemake's own report lists."""
    return report(
        f"results/{folder}/tables/{name}.csv",
        caption=f"../report/{caption or name}.rst",
        category=folder,
        subcategory="Tables",
        labels={"table": label},
    )


def say_what_will_run():
    sign_as_owner()
    audience().run_begins([Job.of(job, PLAN.studies) for job in workflow.dag.needrun_jobs()])


def say_where_results_are():
    outputs = (str(file) for job in workflow.dag.jobs for file in job.output)
    audience().run_ends(success_words(outputs, STARTED, PLAN.notice))


def say_what_failed():
    audience().run_ends(failure_words(STARTED))

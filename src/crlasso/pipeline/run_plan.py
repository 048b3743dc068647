"""The plan of one run of the workflow: its settings, its studies and its targets."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from crlasso.errors import InputError
from crlasso.pipeline.batches import batch_size, finished_ranges, plan_ranges
from crlasso.pipeline.config import load_config
from crlasso.pipeline.plan import StudyPlan
from crlasso.pipeline.study_choice import StudyChoice, choose_study
from crlasso.studies.analyses.scenarios import Scenario, scenario_counts
from crlasso.studies.fits.methods import Method, is_built_in

SIMULATION_JOB_SECONDS = 240
SIMULATIONS = "results/simulations"


class RunPlan:
    def __init__(self, overrides: Mapping[str, Any], origin: str) -> None:
        self.settings = load_config(overrides, origin)
        self.studies = {
            name: StudyPlan(name, study, self.settings["batch_size"])
            for name, study in self.settings["studies"].items()
        }

    @cached_property
    def choice(self) -> StudyChoice:
        """Made only when a target needs it, because choosing may probe the network."""
        choice = choose_study(self.settings)
        _check_methods(self.studies[choice.name].methods)
        return choice

    @property
    def notice(self) -> str:
        """Why the study is not the one expected, if it has been chosen and is not."""
        return self.choice.notice if "choice" in vars(self) else ""

    @property
    def study(self) -> StudyPlan:
        return self.studies[self.choice.name]

    def page_inputs(self, name: str, page: str, targets: Iterable[str]) -> list[str]:
        is_asked = any(t == "permutation" or t.endswith("permutation.html") for t in targets)
        study = self.studies[name]
        return study.page_inputs(page, is_asked or study.has_permutation_page)

    @property
    def permutation_targets(self) -> list[str]:
        """With the index, if there is one, as it links the new page."""
        index = self.study.folder / "reports" / "index.html"
        is_current = (
            index.exists() and self.study.folder / "verdict.json" not in self.study.outdated
        )
        return [self.study.path("reports/permutation.html"), *[index.as_posix()] * is_current]

    @property
    def simulation_counts(self) -> dict[str, int]:
        if counts := scenario_counts(self.settings["simulations"]):
            return counts
        raise InputError(
            "There is nothing to compute, as the config sets the replicates of every block of "
            "simulations.grid to 0. Raise one."
        )

    @property
    def simulation_batches(self) -> list[str]:
        files = []
        for name, count in self.simulation_counts.items():
            folder = f"{SIMULATIONS}/work/fits/{name}"
            size = self.settings["batch_size"] or batch_size(
                Scenario.from_name(name).seconds, SIMULATION_JOB_SECONDS
            )
            plan = plan_ranges(count, size, finished_ranges(Path(folder)))
            files += [f"{folder}/{numbers[0]}-{numbers[-1]}.jsonl" for numbers in plan]
        return files

    @property
    def simulation_targets(self) -> list[str]:
        _check_methods(self.settings["simulations"]["methods"])
        tables = [f"tables/simulations{ending}.csv" for ending in ("", "_summary")]
        files = ["reports/index.html", *tables, "provenance.json"]
        return [f"{SIMULATIONS}/{file}" for file in files]


def _check_methods(methods: Mapping[str, Method]) -> None:
    if not all(is_built_in(key, method) for key, method in methods.items()):
        from crlasso.studies.fits.building import check_custom_methods  # needs numpy

        check_custom_methods(methods)

"""The ensemble and the elastic net under other kinds of damage, on the cohorts of `cohorts`."""

from benchmarks.cohort_data import DAMAGES
from benchmarks.cohort_scores import NO_COHORTS, Study, elastic_net, ensemble, summary
from benchmarks.report import Table


def run() -> Table:
    if (study := Study.find()) is None:
        return NO_COHORTS
    rows = [
        {
            "Damage": damage,
            **summary(study.measure(ensemble, damage)),
            "The elastic net's": " / ".join(summary(study.measure(elastic_net, damage)).values()),
        }
        for damage in DAMAGES
    ]
    return Table(f"The ensemble's error over that of {study.rival} on the undamaged data", rows)

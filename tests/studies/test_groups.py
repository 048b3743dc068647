"""Every kind of resampling keeps a group together."""

from dataclasses import replace

import numpy as np
import pytest

from crlasso.studies.fits.fitting import fit_problem
from crlasso.studies.fits.methods import resolve_methods
from tests.studies.support import split, synthetic

SIZES = np.random.default_rng(0).integers(1, 6, 14)
SUBJECTS = np.random.default_rng(0).permutation(np.repeat(np.arange(14), SIZES))


def grouped(**changes):
    sheet = {"subject": [f"P{subject}" for subject in SUBJECTS]}
    return replace(synthetic(len(SUBJECTS), 20), sheet=sheet, group="subject", **changes)


def is_constant_within_subjects(values):
    return all(np.ptp(values[subject == SUBJECTS] * 1.0) < 1e-12 for subject in range(14))


@pytest.mark.parametrize(
    ("analysis", "settings", "count"),
    [
        ("nested", {}, 14),
        ("nested", {"max_leave_one_out": 0}, 5),
        ("screened_once", {"max_leave_one_out": 0, "folds": 20}, 14),
        ("stability", {"subsamples": 6, "share": 0.75}, 6),
        ("permutation", {"count": 2}, 15),
    ],
)
def test_no_split_parts_a_subject(analysis, settings, count):
    train = split(grouped(), analysis, **settings)[0].train
    assert len(train) == count and not train.all(axis=1).any()
    assert all(map(is_constant_within_subjects, train))


def test_subjects_exchange_their_responses_whole():
    y = 10.0 * SUBJECTS
    for shuffled in split(grouped(y=y), "permutation", count=5)[0].responses[1:]:
        assert is_constant_within_subjects(shuffled)
        assert set(shuffled.round(9)) == set(y) and not np.allclose(shuffled, y)


def test_a_users_estimator_gets_inner_folds_of_whole_subjects():
    splits, problems = split(grouped())
    [method] = resolve_methods(["sklearn.linear_model.LassoCV"]).values()
    fit = fit_problem("it", method, problems.problem(0).pose())
    subjects = SUBJECTS[splits.train[0]]
    assert not fit.record.error and len(fit.estimator.cv) == 5
    assert not any(set(subjects[a]) & set(subjects[b]) for a, b in fit.estimator.cv)

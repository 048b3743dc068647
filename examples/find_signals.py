"""Two genes of 2,000 have an effect, and one of them has a near copy. Synthetic data."""

import numpy as np

from crlasso import SignalFinder

rng = np.random.default_rng(0)
X = rng.normal(size=(100, 2000))
X[:, 1] = X[:, 0] + rng.normal(0, 0.05, 100)
y = X[:, 0] - X[:, 500] + rng.normal(0, 0.7, 100)
X[rng.random(X.shape) < 0.02] = 8.0  # wrong cells

found = SignalFinder(level=0.95).fit(X, y)
for members in found.signals_:
    print("One of the columns", members, "with", found.inclusion_probability_[members].round(2))

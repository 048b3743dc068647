"""A wrong cell in a new row misleads the elastic net, and not the ensemble. Synthetic data."""

import numpy as np

from crlasso import CellwiseEnsemble, CrossValidatedElasticNet

rng = np.random.default_rng(0)
X = rng.normal(size=(101, 4)) @ rng.normal(size=(4, 50)) + 0.5 * rng.normal(size=(101, 50))
y = X[:, 0] + X[:, 1] + rng.normal(0, 0.5, 101)

new = X[100:].copy()
new[0, 0] *= 100  # a misplaced decimal point

ensemble = CellwiseEnsemble(random_state=0).fit(X[:100], y[:100])
net = CrossValidatedElasticNet(random_state=0).fit(X[:100], y[:100])
low, high = ensemble.predict_interval(new, level=0.9)[0]

print(f"The response is {y[100]:.1f}.")
print(f"The elastic net predicts {net.predict(new)[0]:.1f}.")
print(f"The ensemble predicts {ensemble.predict(new)[0]:.1f} ({low:.1f} to {high:.1f}).")
print("It replaced the cells in columns", np.flatnonzero(ensemble.clean(new) != new))

"""Bounded losses, their weights, and the M-scale.

A loss is a pair of tuning constants (c, b): Tukey's bisquare if b is 0, and otherwise the
"lqq" function of Koller and Stahel (2011). Every ρ rises from 0 to 1, and every weight is 1 at 0.
"""

from math import erf, exp, pi, sqrt

import numpy as np

from crlasso._typing import Floats
from crlasso.kernels.jit import kernel
from crlasso.kernels.simd import (
    LANES,
    Vector,
    fill,
    fma,
    load,
    maximum,
    minimum,
    store,
    total,
    where,
)

Loss = tuple[float, float]


def bisquare(c: float) -> Loss:
    """The bisquare loss that is flat beyond c."""
    return float(c), 0.0


def mean_bisquare_rho(c: float) -> float:
    """The mean of the bisquare ρ at the standard normal distribution."""
    inside, edge = erf(c / sqrt(2)), 2 * exp(-(c**2) / 2) / sqrt(2 * pi)
    second = inside - c * edge
    fourth = 3 * second - c**3 * edge
    sixth = 5 * fourth - c**5 * edge
    return 1 - inside + 3 * second / c**2 - 3 * fourth / c**4 + sixth / c**6


@kernel(allocates=False)
def rho_sums(residuals: Floats, scale: Vector, loss: Loss) -> Vector:
    """Σ ρ(residual / scale) in each lane."""
    c, b = loss
    sums = fill(0.0)
    if b == 0:
        factor = 1.0 / (c * scale)
        for i in range(0, len(residuals), LANES):
            t = load(residuals, i) * factor
            u = minimum(t * t, 1.0)
            sums = fma(u, fma(u, u - 3.0, 3.0), sums)
        return sums
    factor, descent = 1.0 / scale, 4 * c + b
    height = (b + c) ** 2 / 2 - b * b / 4 + descent * descent / 12
    for i in range(0, len(residuals), LANES):
        t = abs(load(residuals, i)) * factor
        past, left = maximum(t - c, 0.0), maximum(b + c + descent - t, 0.0)
        rising = fma(past * past, past * (-0.25 / b), 0.5 * t * t)
        sums += where(t <= b + c, rising, fma(left * left, left * (-1 / (12 * descent)), height))
    return sums / height


@kernel(allocates=False)
def set_weights(weights: Floats, residuals: Floats, scale: Vector, loss: Loss) -> None:
    """weights = ψ(t) / t, where t = residual / scale. Padding gets weight 1."""
    c, b = loss
    if b == 0:
        factor = 1.0 / (c * scale)
        for i in range(0, len(residuals), LANES):
            t = load(residuals, i) * factor
            root = maximum(fma(t, -t, 1.0), 0.0)
            store(root * root, weights, i)
        return
    factor, descent = 1.0 / scale, 4 * c + b
    for i in range(0, len(residuals), LANES):
        t = maximum(abs(load(residuals, i)) * factor, c)
        past, left = t - c, maximum(b + c + descent - t, 0.0)
        psi = where(t <= b + c, fma(past * (-0.75 / b), past, t), left * left * (0.25 / descent))
        store(psi / t, weights, i)


@kernel(allocates=False)
def m_scale(
    residuals: Floats, target: float, scale: float, loss: Loss, tol: float, max_iter: int
) -> float:
    """Solve Σ ρ(residual / scale) = target by fixed-point steps. The padding must be 0."""
    for _ in range(max_iter):
        if not scale > 1e-300:
            return 0.0
        ratio = np.sqrt(total(rho_sums(residuals, fill(scale), loss)) * (1 / target))
        scale *= ratio
        if abs(ratio - 1) <= tol:
            break
    return scale

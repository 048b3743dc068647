"""From the sampler's draws to signals: small sets of correlated predictors that hold an effect."""

from dataclasses import dataclass

import numpy as np

from crlasso._typing import Flags, Floats, Indices
from crlasso.estimators.signals.chain import Sweep, Tally
from crlasso.estimators.signals.evidence import Candidates

MOST_MEMBERS = 50
_RELATED = (0.9, 0.7, 0.5)  # the least correlation of a member with the lead, tightest first
_COPY = 1 - 1e-9
_NEGLIGIBLE = 0.01  # a rival with less probability is left out
_STRETCHES, _MARGIN = 5, 2.0  # the margin is in standard errors of the stretches' means


@dataclass(frozen=True)
class Signal:
    """Candidates, best first, and the probability that one of them has an effect."""

    members: Indices
    probability: float
    log_odds: float


class Summary:
    """What a tally says of the candidates."""

    def __init__(self, tally: Tally, candidates: Candidates) -> None:
        self._sweeps, self._column, base = tally.sweeps, candidates.cells.column, candidates.base
        unit = base / np.sqrt(np.einsum("ji,ji->j", base, base) + 1e-30)[:, None]
        self._closeness = np.abs(unit @ unit.T)
        np.fill_diagonal(self._closeness, 1)
        self._copies = self._closeness >= _COPY
        shared = self._copies @ tally.chosen / self._copies.sum(axis=1)
        self.inclusion: Floats = np.minimum(shared / len(tally.sweeps), 1)

    def signals(self, level: float) -> list[Signal]:
        """Gather a signal about each probable candidate in turn. No two share a member."""
        free = np.ones(len(self.inclusion), dtype=bool)
        leads = self._best_first(np.flatnonzero(self.inclusion >= level / MOST_MEMBERS))
        signals = []
        for least in _RELATED:
            tried = ~free
            for lead in leads:
                family = np.flatnonzero((self._closeness[lead] >= least) & free)
                if tried[lead] or self.inclusion[family].sum() < 0.8 * level:
                    continue
                if signal := self._gather(lead, family, level):
                    signals.append(signal)
                    free[signal.members], tried[signal.members] = False, True
                else:
                    # A lead that is close to this one would have much the same family.
                    tried |= self._closeness[lead] >= np.sqrt(least)
        return sorted(signals, key=lambda signal: -signal.log_odds)

    def _best_first(self, candidates: Indices) -> Indices:
        return candidates[
            np.lexsort((self._column[candidates], -self.inclusion[candidates].round(12)))
        ]

    def _gather(self, lead: int, family: Indices, level: float) -> Signal | None:
        """Add the member that most raises the probability of an effect, until it is `level`."""
        log_odds, held = _align(self._sweeps, family, self._closeness[lead])
        top = np.maximum(log_odds.max(axis=1, keepdims=True), 0)
        shares = np.exp(log_odds - top)
        shares /= np.exp(-top) + shares.sum(axis=1, keepdims=True)
        if np.where(held.any(axis=1), 1, shares.sum(axis=1)).mean() < level:
            return None

        def missed(members: Flags) -> Floats:
            return np.maximum(1 - shares @ members, 0) * ~(held @ members)

        copies = self._copies[np.ix_(family, family)]
        members = self._copies[lead, family]
        while _surely(1 - (miss := missed(members))) < level and members.sum() <= MOST_MEMBERS:
            if members.all():
                return None
            gain = np.minimum(shares, miss[:, None]).sum(axis=0)
            members = members | copies[np.where(members, -1, gain).argmax()]
        if members.sum() > MOST_MEMBERS:
            return None
        # A predictor that is barely told apart from the members is not left to chance.
        share = shares.mean(axis=0)
        for rival in np.argsort(-share, kind="stable")[: np.sum(share >= _NEGLIGIBLE)]:
            if (members | copies[rival]).sum() <= MOST_MEMBERS:
                members = members | copies[rival]
        probability = 1 - missed(members).mean()
        return Signal(self._best_first(family[members]), probability, np.quantile(top, 0.9))


def _surely(draws: Floats) -> float:
    """The mean of a chain's draws, less a margin for its Monte Carlo error."""
    means = draws.reshape(_STRETCHES, -1).mean(axis=1)
    return float(means.mean() - _MARGIN * means.std(ddof=1) / np.sqrt(_STRETCHES))


def _align(sweeps: list[Sweep], family: Indices, closeness: Floats) -> tuple[Floats, Flags]:
    """For each sweep, the family's log odds for one effect, and its members that hold others.

    That effect is the one nearest the lead, or a new one if the family holds none.
    """
    related = set(family.tolist())
    log_odds = np.full((len(sweeps), len(family)), -np.inf)
    held = np.zeros(log_odds.shape, dtype=bool)
    for t, sweep in enumerate(sweeps):
        nearest = max(related & sweep.keys(), key=lambda holder: closeness[holder], default=-1)
        if nearest in sweep:
            log_odds[t] = sweep[nearest][family]
            held[t] = log_odds[t] == -np.inf
    return log_odds, held

"""Deterministic stresses: their cost policy by policy, and the flat one equal to an SCR."""

from collections.abc import Callable

import numpy as np

from xlengine.basis.curves.curve import Curve
from xlengine.models.protocol import Model
from xlengine.numerics.arrays import Flags, Floats
from xlengine.portfolio.portfolio import Portfolio
from xlengine.portfolio.weights import Weights
from xlengine.simulation.blocks import value_scenarios
from xlengine.simulation.draws import Draws
from xlengine.simulation.scaling import Scaled

_FALLS = np.linspace(0, 1, 41)
_RISES = 1 - np.geomspace(1, 100, 81)


def rises(portfolio: Portfolio, weights: Weights, stress: Model, starts: int) -> Floats:
    """The change in today's value if the stress starts at each year-end, as [total, start]."""
    projection = stress.projection(portfolio.cohorts, "one-year", Draws(0))
    return value_scenarios(weights, projection, starts) - portfolio.best_estimate(weights)[:, None]


def moving_alike(portfolio: Portfolio, stress: Model) -> Flags:
    """If the stress is `one_way`, policies that only gain from survival all rise, or all fall."""
    return portfolio.gain_from_survival & bool(getattr(stress, "one_way", False))


def policy_rises(
    portfolio: Portfolio, curve: Curve, stress: Model, starts: int
) -> tuple[Floats, Flags]:
    """The sum of the policies' rises in value, for each start; and which rise at start 0.

    A policy whose value falls counts as 0, and one person's tranches count as one policy. Those
    that move alike are valued together, and the others one by one.
    """
    together = moving_alike(portfolio, stress)
    total, rising = np.zeros(starts), np.zeros(len(together), bool)
    if together.any():
        part = portfolio.take(together)
        change = rises(part, part.weights(curve), stress, starts)[0]
        total += np.maximum(change, 0)
        rising[together] = change[0] > 0
    for positions, part in portfolio.parts(np.flatnonzero(~together)):
        changes = rises(part, part.policy_weights(curve), stress, starts)
        person_rises = part.person_totals(changes) > 0
        total += (changes * person_rises).sum(axis=0)
        rising[positions] = person_rises[:, 0]
    return total, rising


def equivalent_shocks(portfolio: Portfolio, weights: Weights, scr: float) -> list[float]:
    """The flat falls in mortality that raise the whole portfolio's value by `scr`.

    They are the least fall and the least rise that do so, if any does, with the nearer to 0 first.
    A rise is negative, and is at most a hundredfold.
    """
    if scr == 0:
        return [0.0]
    target = float(portfolio.best_estimate(weights)[0]) + scr

    def shortfall(shocks: Floats) -> Floats:
        def factors(block: range) -> Floats:
            return 1 - shocks[None, block.start : block.stop]

        curves = Scaled(portfolio.cohorts, np.zeros(1, np.int64), factors)
        gaps: Floats = value_scenarios(weights, curves, len(shocks))[0] - target
        return gaps

    grids = [_FALLS] if portfolio.gain_from_survival.all() else [_FALLS, _RISES]
    return nearest_roots(shortfall, grids, scr)


def nearest_roots(
    shortfall: Callable[[Floats], Floats], grids: list[Floats], size: float
) -> list[float]:
    """The first root along each grid that has one, the nearest to 0 first.

    `size` is that of the target: a shortfall that is negligible beside it counts as none.
    """
    roots = [_first_root(shortfall, grid, size) for grid in grids]
    return sorted((root for root in roots if root is not None), key=abs)


def _first_root(shortfall: Callable[[Floats], Floats], grid: Floats, size: float) -> float | None:
    """Where the shortfall first reaches 0. The grid is narrowed six times, then interpolated."""
    gaps = shortfall(grid)
    if gaps.max() < -1e-12 * size:
        return None
    for _ in range(6):
        after = max(int(np.argmax(gaps >= min(0, gaps.max()))), 1)
        low, high, below, above = grid[after - 1], grid[after], gaps[after - 1], gaps[after]
        grid = np.linspace(low, high, 17)
        gaps = shortfall(grid)
    return float(low if above == below else low - below * (high - low) / (above - below))

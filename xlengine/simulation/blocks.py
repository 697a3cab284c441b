"""Valuing scenarios in blocks, on as many threads as there are cores."""

from collections.abc import Callable
from typing import Protocol, TypeGuard

import numpy as np

from xlengine.context import current
from xlengine.numerics.arrays import Floats, read_only
from xlengine.numerics.threads import in_order
from xlengine.portfolio.weights import TILE_LANES, Weights
from xlengine.simulation.scaling import ScalesRates

Projection = Callable[[range], Floats]
"""Survival curves, as [year-end, cohort, scenario], for a run of scenario numbers from 0.

It is called from several threads at once, and a scenario must not depend on its block.
"""

_FEWEST_CURVES, _USUAL_CURVES, _MOST_CURVES = 1 << 18, 1 << 22, 1 << 23
_VECTOR, _USUAL = 64, 256


class Valuer(Protocol):
    """Turns a block of survival curves into values: by expected deaths, or by random ones."""

    @property
    def totals(self) -> int: ...

    @property
    def points(self) -> int:
        """How many numbers it holds for each scenario of a block."""

    def value(self, curves: Floats, scenarios: range) -> Floats:
        """The values, as [total, scenario]."""


def block_size(valuer: Valuer) -> int:
    """The scenarios in a block: so many that threads seldom wait for Python, memory allowing."""
    points = valuer.points
    wanted = max(_FEWEST_CURVES // points, min(_USUAL, _USUAL_CURVES // points), _VECTOR)
    size = max(min(wanted // _VECTOR * _VECTOR, _MOST_CURVES // points), 1)
    return size - size % TILE_LANES or size - size % 8 or size


def scales_probabilities(projection: Projection) -> TypeGuard[ScalesRates]:
    """Whether weights can value its factors directly, without its curves."""
    return isinstance(projection, ScalesRates) and not projection.cohorts.force.any()


def _block_valuer(valuer: Valuer, projection: Projection) -> tuple[Callable[[range], Floats], int]:
    """The quickest function from a block of scenarios to their values, and its size of block."""
    if isinstance(valuer, Weights) and scales_probabilities(projection):
        return projection.valuer(valuer), _USUAL
    return lambda block: valuer.value(projection(block), block), block_size(valuer)


def value_scenarios(
    valuer: Valuer, projection: Projection, count: int, size: int | None = None, quiet: bool = False
) -> Floats:
    """The value of each of the valuer's totals in each scenario, as [total, scenario]."""
    value_block, usual_size = _block_valuer(valuer, projection)
    return value_blocks(value_block, valuer.totals, count, size or usual_size, quiet)


def value_blocks(
    value_block: Callable[[range], Floats], totals: int, count: int, size: int, quiet: bool = False
) -> Floats:
    """What a function gives for each block of `size` scenarios, as [total, scenario]."""
    results = np.empty((totals, count))

    def value(block: range) -> int:
        results[:, block.start : block.stop] = value_block(block)
        return block.stop

    blocks = [range(start, min(start + size, count)) for start in range(0, count, size)]
    progress = None if quiet else current().progress
    for done in in_order(value, blocks):
        if progress and len(blocks) > 1:
            progress(done, count)
    return checked_values(results)


def value_range(valuer: Valuer, projection: Projection, scenarios: range) -> Floats:
    """The values of some of the scenarios, worked out on the calling thread."""
    value_block, size = _block_valuer(valuer, projection)
    blocks = (scenarios[start : start + size] for start in range(0, len(scenarios), size))
    return np.hstack(list(map(value_block, blocks)))


def checked_values(results: Floats) -> Floats:
    if not np.isfinite(results).all():
        raise ArithmeticError("a scenario has no finite value")
    return read_only(results)

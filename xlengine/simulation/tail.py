"""Valuing only the worst scenarios, which are all that VaR and TVaR depend on.

With d for survival less its best estimate, a term W S_a S_b changes by a part that is linear in d,
plus W d_a d_b. That is at most |W| (d_a² + d_b²) / 2. So a scenario's value has a ceiling which
costs one step for each point of the curves, however many couples there are. A scenario whose
ceiling is below enough exact values cannot be in the tail.

This serves an SCR without its interval, as in the sensitivities. It needs a model that scales
rates, with no events, threats or random deaths, and capital that is measured from the BEL.
"""

import threading
from collections.abc import Callable

import numpy as np

from xlengine.numerics.arrays import Floats, Ints
from xlengine.numerics.compiled import kernel
from xlengine.numerics.lanes import LANES, at_least_zero, filled, load, multiply_add, store, zeros
from xlengine.portfolio.weights import TILE_LANES, Tiles, Weights
from xlengine.simulation.blocks import value_blocks
from xlengine.simulation.scaling import ScalesRates, in_whole_lanes

_SMALL_BLOCK, _LARGE_BLOCK, _FEW_FACTORS = 5 * 64, 27 * 64, 200
"""Rows whose length is a power of two would evict each other from the processor's cache."""
_ROUNDING = 1e-9
"""The ceiling is raised by this share of the weights' sizes."""
_LEAST_WEIGHTS, _LEAST_WEIGHTS_A_POINT, _LARGEST_TAIL = 200_000, 5, 0.06


def saves_time(weights: Weights, count: int, tail: int) -> bool:
    """Whether the ceilings and the tail cost well under all the scenarios."""
    least = max(_LEAST_WEIGHTS, _LEAST_WEIGHTS_A_POINT * weights.points)
    return weights.tiles.weight.size >= least and tail <= _LARGEST_TAIL * count


def value_tail(weights: Weights, projection: ScalesRates, count: int, tail: int) -> Floats:
    """A number for each scenario. The `tail` largest are the largest values, to the last bit.

    Any other may be a ceiling. The weights have one total, and the rates are probabilities.
    """
    value_of, ceilings_of = projection.factor_valuer(weights), ceilings(weights, projection)
    largest, lock = np.full(tail, -np.inf), threading.Lock()

    def value_block(block: range) -> Floats:
        factors = projection.checked_factors(block)
        values = ceilings_of(factors)
        highest_first = np.argsort(-values)
        for first in range(0, len(block), TILE_LANES):
            some = highest_first[first : first + TILE_LANES]
            with lock:
                if values[some[0]] < largest[0]:
                    break
            values[some] = value_of(factors[:, some])[0]
            with lock:
                largest[:] = np.partition(np.append(largest, values[some]), -tail)[-tail:]
        return values

    size = _LARGE_BLOCK if np.max(projection.rows) < _FEW_FACTORS else _SMALL_BLOCK
    return np.asarray(value_blocks(value_block, 1, count, size)[0])


def ceilings(weights: Weights, projection: ScalesRates) -> Callable[[Floats], Floats]:
    """A function from a block's `checked_factors` to what each scenario is worth at most."""
    cohorts, rows = projection.cohorts, projection.rows_in_full().T.copy()
    best, (slopes, bends) = cohorts.best_estimate_curves(), np.zeros((2, *weights.shape))
    _fill_slopes(weights.tiles, best.ravel(), len(cohorts), slopes.ravel(), bends.ravel())
    start = float(weights.value(best)[0, 0] + _ROUNDING * np.abs(weights.tiles.weight).sum())
    # Multiplied out, slope × d + bend × d² is a quadratic in survival itself.
    best, slopes, bends = best[1:, :, 0], slopes[1:], bends[1:]
    start += float((best * (bends * best - slopes)).sum())
    points = np.array([-cohorts.rates, slopes - 2 * bends * best, bends]).T.copy()

    def of_block(factors: Floats) -> Floats:
        count = factors.shape[1]
        rises = np.empty(count + -count % TILE_LANES)
        _fill_ceilings(points, rows, cohorts.span, in_whole_lanes(factors), rises)
        return start + rises[:count]

    return of_block


@kernel
def _fill_slopes(tiles: Tiles, best: Floats, cohorts: int, slopes: Floats, bends: Floats) -> None:
    """Each point's coefficients of d and of d² in the ceiling. At year-end 0, d is 0."""
    start = 0
    for tile, end in enumerate(tiles.end):
        for row, first in enumerate(tiles.first[tile]):
            for column in range(start, end):
                weight, second = tiles.weight[column, row], tiles.second[column]
                slopes[first] += weight * best[second]
                slopes[second] += weight * best[first]
                if min(first, second) >= cohorts:
                    bends[first] += abs(weight) / 2
                    bends[second] += abs(weight) / 2
        start = end


@kernel
def _fill_ceilings(points: Floats, rows: Ints, span: Ints, factors: Floats, out: Floats) -> None:
    """out = Σ S (slope + bend × S), where S(t+1) = S(t) (1 - min(1, factor × q)).

    `points` is [cohort, t]: -q, and the slope and the bend at t + 1.
    """
    zero, width = zeros(LANES), factors.shape[1]
    one = filled(1.0, zero)
    for scenario in range(0, width, LANES):
        total = zero
        for cohort in range(len(span)):
            alive = one
            for t in range(span[cohort]):
                factor = load(factors, rows[cohort, t] * width + scenario, zero)
                less_q = filled(points[cohort, t, 0], zero)
                slope, bend = filled(points[cohort, t, 1], zero), filled(points[cohort, t, 2], zero)
                alive = multiply_add(alive, at_least_zero(multiply_add(factor, less_q, one)), zero)
                total = multiply_add(alive, multiply_add(bend, alive, slope), total)
        store(out, scenario, total)

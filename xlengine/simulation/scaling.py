"""Scenarios that multiply the best-estimate rates, and a fast way to value them.

A block's survival curves are too large for the processor's cache. So here a few scenarios' survival
is worked out for one year-end, valued at once, and overwritten by the next.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlengine.numerics.arrays import Floats, Ints
from xlengine.numerics.compiled import kernel
from xlengine.numerics.lanes import (
    aligned_zeros,
    at_least_zero,
    filled,
    load,
    multiply_add,
    store,
    zeros,
)
from xlengine.portfolio.cohorts import Cohorts
from xlengine.portfolio.weights import TILE_LANES, Indices, Tiles, Weights, add_tiles

_AT_A_TIME = max(2 * TILE_LANES, 64)
"""Scenarios that share one reading of the weights. With more, survival outgrows the cache."""
_ALIVE, _DEAD, _FIRST_FREE = range(3)


class ScalesRates:
    """A projection that gives the arguments of `Cohorts.scaled_curves`."""

    cohorts: Cohorts
    rows: Ints

    def factors(self, scenarios: range) -> Floats:
        raise NotImplementedError

    def __call__(self, scenarios: range) -> Floats:
        return self.cohorts.scaled_curves(self.factors(scenarios), self.rows)

    def rows_in_full(self) -> Ints:
        """The row of the factors for each projection year and cohort."""
        rows = np.array(np.broadcast_to(self.rows, self.cohorts.rates.shape), np.int64, order="C")
        if rows.min() < 0:
            raise ValueError("rows must not be negative")
        return rows

    def checked_factors(self, scenarios: range) -> Floats:
        """The factors, in the form that the kernels take."""
        factors = self.factors(scenarios)
        if np.max(self.rows) >= len(factors):
            raise ValueError("rows must index factors")
        return np.require(factors, float, ["C", "W"])

    def valuer(self, weights: Weights) -> Callable[[range], Floats]:
        """A function that gives the weights' value of a block's curves, as [total, scenario].

        The rates must be probabilities, and not forces.
        """
        value = self.factor_valuer(weights)
        return lambda scenarios: value(self.checked_factors(scenarios))

    def factor_valuer(self, weights: Weights) -> Callable[[Floats], Floats]:
        """Like `valuer`, for any columns of `checked_factors`."""
        rates, span, rows = self.cohorts.rates, self.cohorts.span, self.rows_in_full()
        if weights.shape != (len(rates) + 1, len(span)):
            raise ValueError("the weights must fit the cohorts")
        slots, ready = _plan(weights.tiles, span, len(rates) + 1)
        first, second = slots.take(weights.tiles.first), slots.take(weights.tiles.second)
        tiles = weights.tiles._replace(first=first, second=second)
        last_slot = int(slots.max(initial=_DEAD))

        def value(factors: Floats) -> Floats:
            count, factors = factors.shape[1], in_whole_lanes(factors)
            width = next(w for w in range(_AT_A_TIME, 0, -TILE_LANES) if factors.shape[1] % w == 0)
            out = aligned_zeros(factors.shape[1] // width, weights.totals, width)
            alive = aligned_zeros(last_slot + 1, width)
            _value(rates, factors, rows, slots, tiles, ready, alive, out)
            return out.transpose(1, 0, 2).reshape(weights.totals, -1)[:, :count]

        return value


@dataclass(frozen=True, eq=False)
class Scaled(ScalesRates):
    """The projection of a function that gives a block's factors, as [row, scenario]."""

    cohorts: Cohorts
    rows: Ints
    block_factors: Callable[[range], Floats]

    def factors(self, scenarios: range) -> Floats:
        return self.block_factors(scenarios)


def in_whole_lanes(factors: Floats) -> Floats:
    """With as many more scenarios, of zeros, as make a multiple of TILE_LANES."""
    spare = -factors.shape[1] % TILE_LANES
    return np.ascontiguousarray(np.pad(factors, ((0, 0), (0, spare))) if spare else factors)


@kernel
def _plan(tiles: Tiles, span: Ints, year_ends: int) -> tuple[Indices, Ints]:
    """The slot that holds each point of the curves, and how many tiles are ready at each year-end.

    A cohort's survival is overwritten in its slot, or goes to a spare one if the last is still
    needed. A point that is needed for longer, such as survival to the start of a guarantee, has a
    slot to itself.
    """
    cohorts, (first, _, ends, second, _), latest, start = len(span), tiles, np.uint32(0), 0
    last_needed, ready = np.zeros(year_ends * cohorts, np.int64), np.zeros(year_ends, np.int64)
    for tile, end in enumerate(ends):
        latest, columns = max(latest, first[tile, 0], first[tile, 1]), range(start, end)
        for column in columns:
            latest = max(latest, second[np.uint64(column)])
        year_end = latest // cohorts
        last_needed[first[tile, 0]] = last_needed[first[tile, 1]] = year_end
        for column in columns:
            last_needed[second[np.uint64(column)]] = year_end
        ready[year_end], start = tile + 1, end
    slots, free = np.full((year_ends, cohorts), _ALIVE, np.uint32), _FIRST_FREE + 2 * cohorts
    for year_end in range(1, year_ends):
        ready[year_end] = max(ready[year_end], ready[year_end - 1])
        for cohort in range(cohorts):
            if year_end > span[cohort]:
                slots[year_end, cohort] = _DEAD
            elif last_needed[year_end * cohorts + cohort] > year_end + 1:
                slots[year_end, cohort], free = free, free + 1
            else:
                slot, needed = _FIRST_FREE + cohort, last_needed[(year_end - 1) * cohorts + cohort]
                is_taken = slots[year_end - 1, cohort] == slot and needed >= year_end
                slots[year_end, cohort] = slot + is_taken * cohorts
    return slots, ready


@kernel
def _value(
    rates: Floats,
    factors: Floats,
    rows: Ints,
    slots: Indices,
    tiles: Tiles,
    ready: Ints,
    alive: Floats,
    out: Floats,
) -> None:
    """S(t+1) = S(t) (1 - min(1, factor × q)), and then the tiles that need no later year-end."""
    (years, cohorts), zero, width = rates.shape, zeros(TILE_LANES), alive.shape[1]
    alive[_ALIVE], one, lanes = 1.0, filled(1.0, zero), range(0, width, TILE_LANES)
    for part in range(len(out)):
        sums = out[part]
        for t in range(years):
            for cohort in range(cohorts):
                if slots[t + 1, cohort] == _DEAD:
                    continue
                less_q, row = filled(-rates[t, cohort], zero), rows[t, cohort] * factors.shape[1]
                for s in lanes:
                    factor = load(factors, row + part * width + s, zero)
                    survives = at_least_zero(multiply_add(factor, less_q, one))
                    before = load(alive, slots[t, cohort] * width + s, zero)
                    after = multiply_add(before, survives, zero)
                    store(alive, slots[t + 1, cohort] * width + s, after)
            add_tiles(tiles, ready[t] if t else 0, ready[t + 1], alive, lanes, zero, sums)

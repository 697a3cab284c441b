"""The collapsed portfolio, and the kernel that values survival curves against it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlengine.numerics.arrays import Floats, Ints, read_only
from xlengine.numerics.compiled import borrowing, kernel
from xlengine.numerics.lanes import LANES, filled, load, multiply_add, store, zeros

Indices = NDArray[np.uint32]

TILE_ROWS = 2
TILE_LANES = 2 * LANES
"""The most scenarios for which a tile's two sums fit in the registers."""


class Tiles(NamedTuple):
    """Terms weight × S[first] × S[second], in small matrices of two rows.

    A row is a first life, and a column a second life. Members of like ages have spouses of like
    ages, so a tile's rows share most columns, and each spouse's survival is fetched once for both.
    A life is a point of the curves: year-end × cohorts + cohort. Point 0 is survival at the start,
    which is 1, so it stands for "no second life".
    """

    first: Indices
    """[tile, row]"""
    total: Indices
    """The result that each tile is added to."""
    end: Ints
    """One after each tile's last column."""
    second: Indices
    """For each column."""
    weight: Floats
    """[column, row]"""

    @classmethod
    def empty(cls, tiles: int, columns: int) -> "Tiles":
        first, total = np.zeros((tiles, TILE_ROWS), np.uint32), np.zeros(tiles, np.uint32)
        ends, second = np.zeros(tiles, np.int64), np.zeros(columns, np.uint32)
        return cls(first, total, ends, second, np.zeros((columns, TILE_ROWS)))


@dataclass(frozen=True, eq=False)
class Weights:
    """What each point of the survival curves, and each pair of them, adds to some results."""

    tiles: Tiles
    totals: int
    shape: tuple[int, int]
    """The year-ends and cohorts of the curves that these weights apply to."""

    def __post_init__(self) -> None:
        for array in self.tiles:
            read_only(array)

    @classmethod
    def of_points(cls, points: Ints, shape: tuple[int, int]) -> "Weights":
        """Weights whose results are the survival at each of these points."""
        tiles, numbers = Tiles.empty(len(points), len(points)), np.arange(len(points))
        tiles.first[:, 0], tiles.weight[:, 0] = points, 1
        tiles.total[:], tiles.end[:] = numbers, numbers + 1
        return cls(tiles, len(points), shape)

    @property
    def points(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.tiles)

    def terms(self) -> tuple[Floats, Indices, Indices, Indices]:
        """The weight, first point, second point and total of each term, as plain lists."""
        first, total, ends, second, weight = self.tiles
        column, row = np.nonzero(weight)
        tile = np.searchsorted(ends, column, side="right")
        return weight[column, row], first[tile, row], second[column], total[tile]

    def value(self, curves: Floats, scenarios: range | None = None) -> Floats:
        """The results as [total, scenario]. They depend on the curves alone."""
        if curves.shape[:2] != self.shape:
            raise ValueError(f"curves of shape {curves.shape} do not fit weights for {self.shape}")
        results = np.zeros((self.totals, curves.shape[2]))
        _add_all(self.tiles, np.require(curves, float, ["C", "W"]), results)
        return results


@kernel
def _add_all(tiles: Tiles, curves: Floats, out: Floats) -> None:
    """The scenarios go in the widest lanes that they fill."""
    width, count = out.shape[1], len(tiles.end)
    wide, narrow = width - width % TILE_LANES, width - width % 8
    add_tiles(tiles, 0, count, curves, range(0, wide, TILE_LANES), zeros(TILE_LANES), out)
    add_tiles(tiles, 0, count, curves, range(wide, narrow, 8), zeros(8), out)
    add_tiles(tiles, 0, count, curves, range(narrow, width), zeros(1), out)


@borrowing
def add_tiles(
    tiles: Tiles, begin: int, stop: int, curves: Floats, scenarios: range, zero: Any, out: Floats
) -> None:
    """out[total] += curves[first] × Σ weight × curves[second], for the tiles from begin to stop.

    Each of `scenarios` is the first of as many as `zero` has lanes.
    """
    first, total, ends, second, weight = tiles
    width, start = out.shape[1], np.uint64(ends[begin - 1] if begin else 0)
    for tile in range(np.uint64(begin), np.uint64(stop)):
        # Most tiles start with a column for no second life, whose weights need no multiplying.
        end, alone = np.uint64(ends[tile]), second[start] == 0
        for scenario in scenarios:
            sum0 = filled(weight[start, 0] * alone, zero)
            sum1 = filled(weight[start, 1] * alone, zero)
            for column in range(start + np.uint64(alone), end):
                alive = load(curves, second[column] * width + scenario, zero)
                sum0 = multiply_add(filled(weight[column, 0], zero), alive, sum0)
                sum1 = multiply_add(filled(weight[column, 1], zero), alive, sum1)
            place = total[tile] * width + scenario
            alive = load(curves, first[tile, 0] * width + scenario, zero)
            result = multiply_add(alive, sum0, load(out, place, zero))
            alive = load(curves, first[tile, 1] * width + scenario, zero)
            store(out, place, multiply_add(alive, sum1, result))
        start = end

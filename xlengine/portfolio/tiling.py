"""Setting out the rows' summed weights in the tiles that the valuing kernel reads."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlengine.numerics.arrays import Floats, Ints
from xlengine.numerics.compiled import kernel
from xlengine.numerics.grouping import distinct_rows
from xlengine.numerics.threads import in_order
from xlengine.portfolio.cohorts import Cohorts
from xlengine.portfolio.legs import NONE
from xlengine.portfolio.merging import Rows
from xlengine.portfolio.weights import TILE_ROWS, Tiles

_COLUMNS_IN_A_PART = 3000


class Spans(NamedTuple):
    """The year-ends for which each row has a sum."""

    from_year_end: Ints
    to_year_end: Ints
    """One after the last that has a weight and that the lives can reach."""
    place: Ints
    """Where year-end 0 would stand among the sums of all the rows."""


class _Layout(NamedTuple):
    """How the rows of legs are set out in tiles. It is the same for every year-end."""

    first_column: Ints
    """Of each tile, and then the number of columns."""
    cells: Ints
    """[column, tile's row]: the row of legs there, or NONE."""


def tiles_of(rows: Rows, spans: Spans, sums: Floats, cohorts: Cohorts) -> Tiles:
    """The sums that are not 0, as tiles. `sums` is [row's place + year-end, lag].

    Tiles are stored year-end by year-end, so that the curves in use stay in the processor's cache.
    Threads first count the tiles of each part of the layout, and then fill them in.
    """
    first_column, cells = _layout(rows, cohorts)
    limits = np.arange(0, len(cells) + _COLUMNS_IN_A_PART, _COLUMNS_IN_A_PART)
    edges = pairwise(np.searchsorted(first_column[:-1], limits))
    parts = [_Layout(first_column[begin : end + 1], cells) for begin, end in edges]

    def fill(cursors: Ints, tiles: Tiles) -> None:
        def fill_part(part: int) -> None:
            _fill_tiles(rows, spans, parts[part], sums, len(cohorts), cursors[part], tiles)

        list(in_order(fill_part, range(len(parts))))

    counts = np.zeros((len(parts), cohorts.years + 1, 2), np.int64)
    fill(counts, Tiles.empty(0, 0))
    by_year_end = counts.sum(axis=0)
    tiles = Tiles.empty(*by_year_end.sum(axis=0))
    fill(by_year_end.cumsum(axis=0) - by_year_end + counts.cumsum(axis=0) - counts, tiles)
    return tiles


def _layout(rows: Rows, cohorts: Cohorts) -> _Layout:
    """Pair each total's first lives, and give each pair a column for each of its second lives.

    A member of fractional age stands in two cohorts with the same spouse, so the lives of a pair
    differ only in age. Anchored lives come last, because they may wait for the next year-end.
    """
    labels = cohorts.population, cohorts.sex, cohorts.basis, cohorts.age_rating, cohorts.loading
    age_last, anchored = distinct_rows(*labels, cohorts.age)[0], rows.anchor != NONE
    kind = distinct_rows(anchored, rows.total)[0]
    life, examples = distinct_rows(kind, age_last[rows.first], rows.anchor)
    place = (np.arange(len(examples)) - np.searchsorted(kind[examples], kind[examples])) % TILE_ROWS
    pair, leaders = np.cumsum(place == 0) - 1, examples[place == 0]
    # Tiles of like ages follow each other, because they need the same spouses' survival.
    tile = distinct_rows(anchored[leaders], rows.first[leaders], leaders)[0][pair[life]]
    column, examples = distinct_rows(tile, rows.second)
    cells = np.full((len(examples), TILE_ROWS), NONE)
    cells[column, place[life]] = np.arange(len(life))
    return _Layout(np.append(0, np.bincount(tile[examples]).cumsum()), cells)


@kernel
def _fill_tiles(
    rows: Rows, spans: Spans, layout: _Layout, sums: Floats, cohorts: int, cursors: Ints, out: Tiles
) -> None:
    """Copy the sums that are not 0 into tiles. With no room in `out`, only move the cursors.

    `cursors` holds the places of each year-end's next tile and next column.
    """
    (totals, firsts, anchors, seconds), (row_from, row_to, place) = rows, spans
    (first_column, cells), (out_first, out_total, out_end, out_second, out_weight) = layout, out
    lags, writing, year_ends = sums.shape[1], len(out_end) > 0, len(cursors)
    weights = np.zeros((year_ends, TILE_ROWS))
    for tile in range(len(first_column) - 1):
        for lag in range(lags):
            columns_before, total = cursors[:, 1].copy(), 0
            for column in range(first_column[tile], first_column[tile + 1]):
                earliest, latest, second = year_ends, 0, NONE
                for i in range(TILE_ROWS):
                    row = cells[column, i]
                    if row == NONE:
                        continue
                    earliest, latest = min(earliest, row_from[row]), max(latest, row_to[row])
                    first, anchor, second = firsts[row], anchors[row], seconds[row]
                    total, row_sums = totals[row], place[row]
                    for t in range(np.uint64(row_from[row]), np.uint64(row_to[row])):
                        weights[t, i] = sums[row_sums + np.int64(t), lag]
                        if writing and weights[t, i] != 0:
                            when = np.int64(t) if anchor == NONE else anchor
                            out_first[cursors[t, 0], i] = when * cohorts + first
                for t in range(np.uint64(earliest), np.uint64(latest)):
                    used, at = (weights[t, 0] != 0) | (weights[t, 1] != 0), np.uint64(cursors[t, 1])
                    if writing and used:
                        out_weight[at, 0], out_weight[at, 1] = weights[t, 0], weights[t, 1]
                        out_second[at] = 0 if second == NONE else np.int64(t) * cohorts + second
                    cursors[t, 1] += used
                    weights[t, 0] = weights[t, 1] = 0
            for t in range(year_ends):
                if cursors[t, 1] > columns_before[t]:
                    if writing:
                        out_end[cursors[t, 0]] = cursors[t, 1]
                        out_total[cursors[t, 0]] = t + lag - 1 if lags > 1 else total
                    cursors[t, 0] += 1

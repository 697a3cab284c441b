"""The legs of a whole portfolio, with those that differ only in their amount added up.

That is done for a slice of policies at a time, which bounds the memory and suits threads.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from xlengine.numerics.arrays import Floats, Ints
from xlengine.numerics.compiled import kernel
from xlengine.numerics.grouping import distinct_rows
from xlengine.portfolio.cohorts import CohortLabels
from xlengine.portfolio.legs import NONE, SMALL, Legs, legs_of
from xlengine.portfolio.loadings import is_loaded, lagrange
from xlengine.portfolio.placement import ANY_LOADING, at_node, place_lives
from xlengine.portfolio.policies import Policies
from xlengine.portfolio.products.schedule import Schedule
from xlengine.portfolio.streams import Streams


class Rows(NamedTuple):
    """What legs share when their weights can be summed year-end by year-end. See `Legs`."""

    total: Ints
    """The result that they count towards, such as a group of policies."""
    first: Ints
    anchor: Ints
    second: Ints


class SliceLegs(NamedTuple):
    """One slice's legs, in the order of their streams."""

    streams: Streams
    first_leg: Ints
    """Of each stream, and then the number of legs."""
    row: Ints
    amount: Floats


class Merged(NamedTuple):
    """Legs, their rows, and the cohorts that those refer to."""

    labels: CohortLabels
    rows: Rows
    slices: list[SliceLegs]

    @property
    def nbytes(self) -> int:
        arrays = [array for streams, *legs in self.slices for array in (*streams, *legs)]
        return sum(array.nbytes for array in (*self.rows, *arrays))


def merge_slice(
    policies: Policies, schedule: Schedule, totals: Ints, nodes: Floats | None
) -> Merged:
    """The legs of some policies' schedule.

    Args:
        totals: For each policy, the result that it counts towards.
        nodes: If given, each loaded life is shared out between cohorts of these loadings.
    """
    loaded = is_loaded(policies.loading) & (nodes is not None)
    labels, *lives = place_lives(policies, np.where(loaded, ANY_LOADING, policies.loading))
    legs = legs_of(schedule, policies, *lives)
    row, rows = _rows_of(legs, totals[schedule.policy][legs.owner], len(labels.sex))
    place, first_leg, merged_row = _merge(legs.stream, row, len(legs.streams.start))
    if nodes is None:
        amount = np.bincount(place, legs.amount, len(merged_row)).astype(float, copy=False)
        return Merged(labels, rows, [SliceLegs(legs.streams, first_leg, merged_row, amount)])

    # Each node has its own copy of the cohorts and the rows. Other lives stay with the first.
    policy, shared_out = schedule.policy[legs.owner], labels.loading[legs.first] == ANY_LOADING
    shares = lagrange(nodes, np.where(loaded, policies.loading, 1.0))
    amounts = np.empty((len(merged_row), len(nodes)))
    for number, share in enumerate(shares):
        parts = legs.amount * np.where(shared_out, share[policy], number == 0)
        amounts[:, number] = np.bincount(place, parts, len(merged_row))
    leg, node = np.nonzero(amounts)
    labels, rows, numbers = _shared_rows([Merged(at_node(labels, x), rows, []) for x in nodes])
    first_leg, row = np.searchsorted(leg, first_leg), np.array(numbers)[node, merged_row[leg]]
    return Merged(labels, rows, [SliceLegs(legs.streams, first_leg, row, amounts[leg, node])])


def joined(parts: Sequence[Merged]) -> Merged:
    """The legs of all the parts, on one set of cohorts and of rows. The parts are used up."""
    labels, rows, numbers = _shared_rows(parts)
    for part, new_row in zip(parts, numbers, strict=True):
        for legs in part.slices:
            legs.row[:] = new_row[legs.row]
    return Merged(labels, rows, [legs for part in parts for legs in part.slices])


def _shared_rows(parts: Sequence[Merged]) -> tuple[CohortLabels, Rows, list[Ints]]:
    """The distinct cohorts and rows in sorted order, and where each part's rows stand in those."""
    labels = CohortLabels._make(map(np.concatenate, zip(*(p.labels for p in parts), strict=True)))
    cohort, examples = distinct_rows(*labels)
    labels, renumbered = CohortLabels._make(column[examples] for column in labels), []
    for part in parts:
        total, first, anchor, second = part.rows
        second = np.where(second == NONE, NONE, cohort[second])
        renumbered.append((total, cohort[first], anchor, second))
        cohort = cohort[len(part.labels.sex) :]
    columns = list(map(np.concatenate, zip(*renumbered, strict=True)))
    row, examples = distinct_rows(*columns)
    ends = np.cumsum([len(part.rows.total) for part in parts])
    rows = Rows._make(column[examples] for column in columns)
    return labels, rows, np.split(row.astype(SMALL), ends[:-1])


def _rows_of(legs: Legs, totals: Ints, cohorts: int) -> tuple[Ints, Rows]:
    """Each leg's row, and the rows in the order in which they first appear."""
    sizes = totals.max(initial=0) + 1, cohorts, legs.anchor.max(initial=0) + 2, cohorts + 1
    key = totals.astype(np.int64)
    for digit, size in zip((legs.first, legs.anchor + 1, legs.second + 1), sizes[1:], strict=True):
        key *= size
        key += digit
    row, keys = pd.factorize(key, size_hint=len(key) // 8 + 1)
    total, first, anchor, second = np.unravel_index(keys, sizes)  # it refuses an overflow
    return row, Rows(total, first, anchor - 1, second - 1)


@kernel
def _merge(stream: Ints, row: Ints, streams: int) -> tuple[Ints, Ints, Ints]:
    """Number the distinct pairs of a stream and a row, in the order of the streams.

    This gives each leg's pair, each stream's first pair, and each pair's row.
    """
    ends, order = np.zeros(streams + 1, np.int64), np.empty(len(row), np.int32)
    for number in stream:
        ends[number + 1] += 1
    ends = ends.cumsum()
    for leg, number in enumerate(stream):
        order[ends[number]] = leg
        ends[number] += 1
    pair, first_pair = np.empty(len(row), np.int64), np.zeros(streams + 1, np.int64)
    pair_row, count = np.empty(len(row), SMALL), 0
    latest_pair = np.full(row.max() + 1 if len(row) else 0, -1, np.int32)
    for number in range(streams):
        for place in range(ends[number - 1] if number else 0, ends[number]):
            leg = order[place]
            if latest_pair[row[leg]] < first_pair[number]:
                latest_pair[row[leg]], pair_row[count] = count, row[leg]
                count += 1
            pair[leg] = latest_pair[row[leg]]
        first_pair[number + 1] = count
    return pair, first_pair, pair_row[:count].copy()

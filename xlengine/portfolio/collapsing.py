"""Folding a portfolio's legs into weights, which cost the same for any number of policies."""

import numpy as np

from xlengine.basis.curves.curve import Curve
from xlengine.basis.economy import Economy
from xlengine.numerics.arrays import Floats, Ints
from xlengine.numerics.compiled import kernel
from xlengine.numerics.lanes import add_to, load, zeros
from xlengine.numerics.threads import in_order
from xlengine.portfolio.cohorts import Cohorts
from xlengine.portfolio.legs import NONE
from xlengine.portfolio.merging import Merged, SliceLegs
from xlengine.portfolio.streams import payments_of, stream_weights
from xlengine.portfolio.tiling import Spans, tiles_of
from xlengine.portfolio.weights import Weights

_STREAMS_IN_A_CHUNK = 3000
_MOST_THREADS = 4
"""One thread adds up what they make, so more would only cost memory."""


def collapse(
    merged: Merged, cohorts: Cohorts, curve: Curve, economy: Economy, totals: int, by_year: bool
) -> Weights:
    """Fold legs into weights: for the `totals` that their rows number, or for each year."""
    spans = _spans(merged, cohorts)
    sums = np.zeros(((spans.to_year_end - spans.from_year_end).sum(), 3 if by_year else 1))
    # The streams' own weights would be large, so only a chunk of them is held at a time.
    chunks = [
        (legs, first)
        for legs in merged.slices
        for first in range(0, len(legs.streams.start), _STREAMS_IN_A_CHUNK)
    ]

    def weights_of(chunk: tuple[SliceLegs, int]) -> Floats:
        legs, first = chunk
        streams = legs.streams.take(slice(first, first + _STREAMS_IN_A_CHUNK))
        payments = payments_of(streams, curve, economy, cohorts.years)
        return stream_weights(payments, cohorts.years, by_year)

    unit_weights = in_order(weights_of, chunks, _MOST_THREADS)
    for units, (legs, first) in zip(unit_weights, chunks, strict=True):
        _add_legs(legs.first_leg[first:], legs.row, legs.amount, units, spans, sums)
    tiles = tiles_of(merged.rows, spans, sums, cohorts)
    return Weights(tiles, cohorts.years if by_year else totals, (cohorts.years + 1, len(cohorts)))


def _spans(merged: Merged, cohorts: Cohorts) -> Spans:
    (_, first, anchor, second), never = merged.rows, cohorts.years + 1
    begins, ends = np.full(len(first), never), np.zeros(len(first), np.int64)
    for streams, first_leg, row, _ in merged.slices:
        # Two year-ends to spare on each side allow for rounding, and for payments in arrears.
        earliest = np.clip(streams.start + streams.skip - 1, 0, never).astype(np.int64)
        latest = np.minimum(streams.start + streams.length + 3, never).astype(np.int64)
        _widen(first_leg, row, earliest, latest, begins, ends)
    reach = cohorts.span + 1
    ends = np.minimum(ends, np.where(anchor == NONE, reach[first], never * (anchor < reach[first])))
    ends = np.maximum(np.minimum(ends, np.where(second == NONE, never, reach[second])), begins)
    return Spans(begins, ends, np.cumsum(ends - begins) - ends)


@kernel
def _widen(
    first_leg: Ints, row: Ints, earliest: Ints, latest: Ints, begins: Ints, ends: Ints
) -> None:
    """Make each row's span take in those of its legs' streams."""
    for stream in range(len(earliest)):
        for leg in range(first_leg[stream], first_leg[stream + 1]):
            begins[row[leg]] = min(begins[row[leg]], earliest[stream])
            ends[row[leg]] = max(ends[row[leg]], latest[stream])


@kernel
def _add_legs(
    first_leg: Ints, row: Ints, amount: Floats, units: Floats, spans: Spans, sums: Floats
) -> None:
    """Add each leg's amount, times its stream's weights, to the sums of its row."""
    (from_year_end, to_year_end, place), (streams, year_ends, lags) = spans, units.shape
    for stream in range(streams):
        for leg in range(first_leg[stream], first_leg[stream + 1]):
            begins, ends = from_year_end[row[leg]], to_year_end[row[leg]]
            source, target = (stream * year_ends + begins) * lags, (place[row[leg]] + begins) * lags
            count, size = (ends - begins) * lags, amount[leg]
            for i in range(0, count - 7, 8):
                add_to(sums, target + i, size, load(units, source + i, zeros(8)))
            for i in range(count - count % 8, count):
                add_to(sums, target + i, size, load(units, source + i, zeros(1)))

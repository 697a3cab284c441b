"""Streams of payments of 1 a year: what each payment is worth today, and on whom it depends.

Survival is linear within a year, so a payment due at 3.25 puts three quarters of its
weight on survival at year-end 3 and a quarter on year-end 4.
"""

import math
from typing import NamedTuple

import numpy as np

from xlengine.basis.curves.curve import Curve
from xlengine.basis.economy import Economy, Increases
from xlengine.numerics.arrays import Flags, Floats, Ints, read_only
from xlengine.numerics.compiled import borrowing, exp, inlined, kernel
from xlengine.numerics.grouping import distinct_rows
from xlengine.portfolio.products.benefit import ON_DEATH, ONCE_IF_ALIVE, SLACK
from xlengine.portfolio.products.schedule import Schedule


class Streams(NamedTuple):
    """1 a year, in the periods that begin from `skip` until `length` years after `start`."""

    start: Floats
    frequency: Floats
    late: Flags
    """Paid at the end of each period."""
    currency: Ints
    skip: Floats
    length: Floats
    on_death: Flags
    """Paid if the life dies in the period, rather than if it is alive."""
    first_increase: Floats
    growth: Floats
    index_number: Ints
    floor: Floats
    cap: Floats

    @classmethod
    def of(cls, schedule: Schedule) -> "Streams":
        """One for each line of the schedule."""
        on_death = schedule.paid == ON_DEATH
        length = np.where(schedule.paid == ONCE_IF_ALIVE, 1.0, schedule.years)
        dates = schedule.start, schedule.frequency, schedule.arrears | on_death, schedule.currency
        periods = np.zeros(len(schedule)), length, on_death
        return cls._make([*dates, *periods, schedule.first_increase, *schedule.increases])

    def take(self, rows: Ints | Flags | slice) -> "Streams":
        return Streams._make(column[rows] for column in self)

    def distinct(self) -> tuple[Ints, "Streams"]:
        """Each stream's number among the distinct ones, and those."""
        numbers, examples = distinct_rows(*self)
        return numbers, self.take(examples)


class Payments(NamedTuple):
    """Streams as the kernels take them: counted in periods, with their increases and a curve."""

    start: Floats
    length: Floats
    frequency: Ints
    late: Ints
    on_death: Ints
    first_period: Ints
    end_period: Ints
    """One after the last that is paid within the projection."""
    first_increase: Ints
    """The first period that has an increase. Another follows each year."""
    growth_row: Ints
    growth: Floats
    """[row, increases so far]: what 1 has grown to."""
    currency: Ints
    terms: Floats
    log_discounts: Floats
    """[currency, term]"""


def periods_within(years: Floats, frequency: Floats | Ints) -> Ints:
    """How many periods begin within so many years."""
    return np.maximum(np.ceil((years - SLACK) * frequency), 0).astype(np.int64)


def payments_of(streams: Streams, curve: Curve, economy: Economy, years: int) -> Payments:
    """The streams' payments in a projection of so many years, discounted on the curve."""
    frequency = streams.frequency.astype(np.int64)
    increases = Increases(streams.growth, streams.index_number, streams.floor, streams.cap)
    first_time = streams.start + streams.first_increase
    room = (years - streams.start + np.where(streams.late, 1e-9, -1e-9)) * frequency
    in_projection = np.maximum(np.floor(room) + ~streams.late, 0).astype(np.int64)
    columns = Payments(
        streams.start,
        streams.length,
        frequency,
        streams.late.astype(np.int64),
        streams.on_death.astype(np.int64),
        periods_within(np.minimum(streams.skip, years + 1.0), frequency),
        np.minimum(
            periods_within(np.minimum(streams.length, years + 1.0), frequency), in_projection
        ),
        np.ceil(streams.first_increase * frequency - 1e-9).astype(np.int64),
        *economy.growth(increases, first_time, years + 2),
        streams.currency,
        *curve.knots_of(economy.currencies),
    )
    return Payments._make(read_only(np.array(column)) for column in columns)


@inlined
def due_date(start: float, per_year: int, late: int, period: int) -> tuple[float, int]:
    """When a period's payment is due, and the projection year, from 0, that it belongs to."""
    due = start + (period + late) / per_year
    return due, math.ceil(due - 1e-9) - 1 if late else int(due + 1e-9)


@kernel
def fill_present_values(payments: Payments, stream: int, out: Floats) -> None:
    """out[j] is today's value of period j's payment, for the stream's periods that fit in it."""
    first, end = payments.first_period[stream], min(payments.end_period[stream], len(out))
    _fill_discounted(payments, stream, first, end, out)
    growth, period = payments.growth[payments.growth_row[stream]], payments.first_increase[stream]
    per_year = payments.frequency[stream]
    for factor in growth[1:]:
        if factor != 1:
            for j in range(np.uint64(max(period, first)), np.uint64(min(period + per_year, end))):
                out[j] *= factor
        period += per_year
        if period >= end:
            break


@borrowing
def _fill_discounted(payments: Payments, stream: int, first: int, end: int, out: Floats) -> None:
    """The same before any increase, for the periods from `first` to `end`.

    Each step is a simple loop of its own, which the processor can vectorise.
    """
    terms, logs = payments.terms, payments.log_discounts[payments.currency[stream]]
    start, per_year = payments.start[stream], payments.frequency[stream]
    late, period, step = payments.late[stream], first, 1 / per_year
    for segment in range(len(terms) - 1):
        stop = min(math.floor((terms[segment + 1] - start) * per_year) + 1 - late, end)
        slope = (logs[segment + 1] - logs[segment]) / (terms[segment + 1] - terms[segment])
        log_at_first = logs[segment] + (start + late * step - terms[segment]) * slope
        for j in range(np.uint64(period), np.uint64(max(stop, 0))):
            out[j] = log_at_first + j * (step * slope)
        period = max(period, stop)
        if period >= end:
            break
    for j in range(np.uint64(first), np.uint64(end)):
        out[j] = exp(out[j]) * step


def stream_weights(payments: Payments, years: int, by_year: bool) -> Floats:
    """The weights on survival that give each stream's value, as [stream, year-end, lag].

    With `by_year`, a weight belongs to the payments of projection year (year-end + lag - 1),
    counted from 0. Otherwise there is one lag, which holds them all.
    """
    weights = np.zeros((len(payments.start), years + 1, 3 if by_year else 1))
    _fill_weights(payments, weights)
    return weights


@kernel
def _fill_weights(payments: Payments, out: Floats) -> None:
    """A period's payment needs S(due); or, on death, S(begin) - S(end).

    Payments that are whole years apart are spread between their year-ends in the same shares.
    Streams are sorted, so neighbours often share their dates, and with them their discounting.
    """
    year_ends, lags = out.shape[1:]
    values, discounted = np.empty(12 * year_ends), np.empty((12, year_ends))
    weights, level, dates = np.empty((lags, year_ends)), np.ones(year_ends), (-1.0, 0, 0, 0)
    for stream in range(len(out)):
        start, per_year = payments.start[stream], payments.frequency[stream]
        late, length = payments.late[stream], payments.length[stream]
        first, end, weights[:] = payments.first_period[stream], payments.end_period[stream], 0
        if payments.on_death[stream]:
            fill_present_values(payments, stream, values)
            for period in range(first, end):
                year, value = due_date(start, per_year, late, period)[1], values[period:][:1]
                _spread(weights, start + period, year, value, level, 1.0)
                _spread(weights, start + min(period + 1.0, length), year, value, level, -1.0)
        elif first < end:
            if dates != (start, per_year, late, payments.currency[stream]):
                dates = start, per_year, late, payments.currency[stream]
                years = year_ends - int(start)
                _fill_discounted(payments, stream, 0, years * per_year, values)
                for k in range(np.uint64(years)):
                    for place in range(np.uint64(per_year)):
                        discounted[place, k] = values[k * np.uint64(per_year) + place]
            _spread_annuity(payments, stream, discounted, level, weights)
        for lag in range(lags):
            for year_end in range(year_ends):
                out[stream, year_end, lag] = weights[lag, year_end]


@borrowing
def _spread_annuity(
    payments: Payments, stream: int, discounted: Floats, level: Floats, out: Floats
) -> None:
    """Spread the payments of a stream. `discounted` is [place in the year, whole years on]."""
    start, per_year = payments.start[stream], payments.frequency[stream]
    first, end = payments.first_period[stream], payments.end_period[stream]
    growth = payments.growth[payments.growth_row[stream]]
    for period in range(first, min(first + per_year, end)):
        due, year = due_date(start, per_year, payments.late[stream], period)
        years_on, place = divmod(period, per_year)
        values = discounted[place][years_on : (end - 1 - place) // per_year + 1]
        increases = (period - payments.first_increase[stream]) // per_year + 1
        wait = max(-increases, 0)
        if wait:  # the first increase is over a year away
            _spread(out, due, year, values[:wait], level, 1.0)
        _spread(out, due + wait, year + wait, values[wait:], growth[increases + wait :], 1.0)


@borrowing
def _spread(
    out: Floats, time: float, year: int, values: Floats, growth: Floats, sign: float
) -> None:
    """Add values[k] × growth[k] × S(time + k) to the payments of projection year `year` + k."""
    before, by_year = int(time + 1e-9), len(out) > 1
    share = time - before if time - before > 1e-9 else 0.0
    for later in range(1 + (share > 0)):
        part, year_end = sign * (share if later else 1 - share), before + later
        weights = out[year - year_end + 1 if by_year else 0][year_end:]
        for k in range(np.uint64(min(len(values), len(weights)))):
            weights[k] += part * (values[k] * growth[k])

"""Inflation indices and exchange rates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlengine.basis.curves.curve import Curve
from xlengine.inputs.problems import InputError, Problem
from xlengine.numerics.arrays import Floats, Ints
from xlengine.numerics.grouping import coded, distinct_rows

NO_INDEX = -1
NO_FLOOR, NO_CAP = -1.0, np.inf

Names = NDArray[np.object_]


def names_in(column: Names) -> list[str]:
    """The distinct names in a column, in order, without the blank."""
    return [name for name in coded(column)[1] if name]


def coded_pairs(currencies: Names, indices: Names) -> tuple[Ints, list[tuple[str, str]]]:
    """Each row's place among the distinct pairs of a currency and an index, and those pairs."""
    pair, examples = distinct_rows(coded(currencies)[0], coded(indices)[0])
    return pair, list(zip(currencies[examples].tolist(), indices[examples].tolist(), strict=True))


def _refuse_unknown(column: str, names: list[str]) -> None:
    """The last guard, for policies that were put in a portfolio after its economy was read."""
    message, remedy = "The economy has no rates for this.", "Give the policies as a table."
    if names:
        raise InputError(
            Problem("portfolio", message, remedy, column=column, value=n) for n in names
        )


class Increases(NamedTuple):
    """Rules for yearly increases: a fixed rate, or an index within limits. One entry to a rule."""

    rate: Floats
    index_number: Ints
    """The index's place in `Economy.indices`, or NO_INDEX for the fixed rate."""
    floor: Floats
    cap: Floats


@dataclass(frozen=True, eq=False)
class Index:
    rates: Curve
    """Annual zero-coupon rates of inflation, so that I(t) = (1 + rate(t))^t."""
    years_on: float = 0.0
    """How long ago they were quoted. The index has followed them since."""

    def log_level(self, times: Floats) -> Floats:
        """log I(t), up to a constant. The first forward rate continues backward."""
        (terms, log_discounts), times = self.rates.knots, times + self.years_on
        earlier = np.minimum(times, 0) * log_discounts[1] / terms[1]
        return np.asarray(-np.interp(times, terms, log_discounts) - earlier)


@dataclass(frozen=True, eq=False)
class Economy:
    indices: Mapping[tuple[str, str], Index] = field(default_factory=dict)
    """By currency and name, both in capitals. The results' own currency is blank."""
    volatility: float = 0.0
    """Of the log of a year's growth in any index."""
    exchange_rates: Mapping[str, float] = field(default_factory=dict)
    """For each foreign currency, what one unit is worth in the results' currency."""

    @property
    def currencies(self) -> list[str]:
        return ["", *self.exchange_rates]

    def currency_numbers(self, currencies: Names) -> Ints:
        """The place of each among `currencies`."""
        _refuse_unknown(
            "currency", [n for n in names_in(currencies) if n not in self.exchange_rates]
        )
        if not self.exchange_rates:
            return np.broadcast_to(np.int64(0), len(currencies))
        codes, names = coded(currencies)
        return np.array([self.currencies.index(name) for name in names], np.int64)[codes]

    def exchange(self, currencies: Names) -> Floats:
        """What one unit of each is worth in the results' currency."""
        return np.array([1.0, *self.exchange_rates.values()])[self.currency_numbers(currencies)]

    def index_numbers(self, currencies: Names, names: Names) -> Ints:
        """The place of each index among `indices`, or NO_INDEX where the name is blank."""
        pair, pairs = coded_pairs(currencies, names)
        known = list(self.indices)
        _refuse_unknown("index", sorted({key[1] for key in pairs if key[1] and key not in known}))
        return np.array([known.index(key) if key[1] else NO_INDEX for key in pairs], np.int64)[pair]

    def index_growth(self, index_numbers: Ints, start: Floats, end: Floats) -> Floats:
        """I(end) / I(start), in years from the valuation date; 1 where there is no index.

        The times have a row for each index number.
        """
        logs = np.zeros(end.shape)
        for number, index in enumerate(self.indices.values()):
            rows = index_numbers == number
            logs[rows] = index.log_level(end[rows]) - index.log_level(start[rows])
        return np.exp(logs)

    def growth(self, rules: Increases, first_time: Floats, count: int) -> tuple[Ints, Floats]:
        """What 1 is expected to grow to in up to `count` yearly increases.

        The first is granted at `first_time`, in years from the valuation date. This gives each
        rule's row in a table, and that table, as [row, increases so far].
        """
        row, examples = distinct_rows(*rules, first_time * (rules.index_number != NO_INDEX))
        rules, first_time = Increases._make(rule[examples] for rule in rules), first_time[examples]
        growth: Floats = (1 + rules.rate[:, None]) ** np.arange(count + 1)
        linked = np.flatnonzero(rules.index_number != NO_INDEX)
        times = first_time[linked, None] + np.arange(count)
        forwards = self.index_growth(rules.index_number[linked], times - 1, times)
        floors, caps = rules.floor[linked, None], rules.cap[linked, None]
        yearly = 1 + floors + self._excess(forwards, 1 + floors) - self._excess(forwards, 1 + caps)
        growth[linked, 1:] = np.cumprod(yearly, axis=1)
        return row, growth

    def _excess(self, forwards: Floats, strikes: Floats) -> Floats:
        """The expected excess of a year's growth over each row's strike: Black's formula."""
        excess: Floats = np.maximum(forwards - strikes, 0)
        rows = np.flatnonzero((strikes > 0) & np.isfinite(strikes) & (self.volatility > 0))
        if not len(rows):
            return excess
        from scipy.special import ndtr  # slow to import, and seldom needed

        forward, strike, sigma = forwards[rows], strikes[rows], self.volatility
        upper = np.log(forward / strike) / sigma + sigma / 2
        excess[rows] = forward * ndtr(upper) - strike * ndtr(upper - sigma)
        return excess

"""Whether a table looks like human mortality, wherever it came from."""

import numpy as np

from xlengine.basis.surface import Surface
from xlengine.numerics.arrays import Floats, Ints

_CEILINGS = ((15, 60, 0.2), (61, 75, 0.5))
"""From one age to another, a rate above this is too high."""
_LEAST_AT_90 = 0.015
"""A table that reaches age 90 with no adult rate as high as this is too low."""
_ADULT_AGES, _LEAST_SPAN = (40, 95), 20
"""Rates must rise over these ages, if the table has at least this many of them."""
_MISPRINT_RATIO = 3
"""An adult rate is a misprint if it is this many times above both its neighbours, or below."""


def _rates_between(table: Surface, first: int, last: int, year: int) -> tuple[Ints, Floats]:
    """The ages and their rates, without the 1 that closes a table and whatever follows it."""
    ages = np.arange(max(first, table.first_age), min(last, table.last_age) + 1)
    rates = table.at(ages, np.array(year))
    is_open = np.cumsum(rates == 1) == 0
    return ages[is_open], rates[is_open]


def unlike_mortality(table: Surface, year: int) -> str | None:
    """A sentence on why the rates of this year cannot be those of people; None if they can."""
    for first, last, ceiling in _CEILINGS:
        ages, rates = _rates_between(table, first, last, year)
        if (high := np.flatnonzero(rates > ceiling)).size:
            return (
                f"The rate at age {ages[high[0]]} is {rates[high[0]]:.4g}, which is so high that "
                "the table may be in percent or per thousand, or hold multipliers or survival."
            )
    ages, rates = _rates_between(table, *_ADULT_AGES, year)
    if len(ages) < _LEAST_SPAN or rates.min() == rates.max():  # a constant rate is deliberate
        return None
    if np.median(rates[-5:]) < np.median(rates[:5]):
        return (
            f"The rates fall from {rates[0]:.4g} at age {ages[0]} to {rates[-1]:.4g} at "
            f"{ages[-1]}, but human mortality rises with age."
        )
    if ages[-1] >= 90 and rates.max() < _LEAST_AT_90:
        return (
            f"No rate up to age {ages[-1]} is above {rates.max():.4g}, which is so low that "
            "the rates may be monthly, or divided once too often."
        )
    return None


def misprint(table: Surface, year: int) -> str | None:
    """A sentence on the first adult rate that is far from both its neighbours, if any is."""
    ages, rates = _rates_between(table, *_ADULT_AGES, year)
    below, middle, above = rates[:-2], rates[1:-1], rates[2:]
    lower, higher = np.minimum(below, above), np.maximum(below, above)
    apart = (middle > _MISPRINT_RATIO * higher) | (middle * _MISPRINT_RATIO < lower)
    for at in np.flatnonzero(apart & (lower > 0)):
        return (
            f"The rate at age {ages[at + 1]} is {middle[at]:.4g}, between {below[at]:.4g} and "
            f"{above[at]:.4g}, so it may be a misprint."
        )
    return None

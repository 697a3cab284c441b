"""The streams' weights on survival, against a loop over every payment."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from xlengine.basis.curves.curve import Curve
from xlengine.basis.economy import NO_CAP, NO_FLOOR, NO_INDEX, Economy
from xlengine.portfolio.streams import Streams, payments_of, stream_weights

YEARS = 20
CURVE = Curve(np.array([0.25, 1, 2.5, 10]), np.array([0.05, 0.02, 0.035, 0.03]), "")

annuities = st.tuples(
    st.sampled_from([0, 0.3, 2, 7.75, 25]),  # start
    st.sampled_from([1, 2, 4, 12]),  # frequency
    st.booleans(),  # late
    st.sampled_from([0, 0.4, 5]),  # skip
    st.sampled_from([0.7, 10, math.inf]),  # length
    st.sampled_from([0, 0.35, 1, 2.6]),  # first increase
    st.sampled_from([0, 0.05]),  # growth
)


def by_year_in_a_loop(survival, start, frequency, late, skip, length, first_increase, growth):
    values = np.zeros(YEARS + 2)
    for period in range(YEARS * frequency):
        begins, due = period / frequency, start + (period + late) / frequency
        year = math.ceil(due) - 1 if late else int(due)
        if skip <= begins < length and year < YEARS:
            increases = max(math.floor(begins - first_increase + 1e-9) + 1, 0)
            alive = np.interp(due, np.arange(YEARS + 1), survival)
            values[year + 1] += (1 + growth) ** increases * CURVE.discount(due) * alive / frequency
    return values


@given(st.lists(annuities, min_size=1, max_size=12))
@settings(max_examples=60)
def test_neighbours_that_share_their_dates_keep_their_own_payments(terms):
    terms = sorted(terms)
    start, frequency, late, skip, length, first_increase, growth = np.array(terms, float).T
    zeros = np.zeros(len(terms), np.int64)
    dates, no_index = (start, frequency, late > 0, zeros), (NO_INDEX, NO_FLOOR, NO_CAP)
    increases = first_increase, growth, *(zeros + part for part in no_index)
    streams = Streams(*dates, skip, length, zeros > 0, *increases)
    payments = payments_of(streams, CURVE, Economy(), YEARS)
    survival = np.random.default_rng(1).random(YEARS + 1)

    expected = np.array([by_year_in_a_loop(survival, *one) for one in terms])
    in_all = stream_weights(payments, YEARS, by_year=False)[..., 0] @ survival
    np.testing.assert_allclose(in_all, expected.sum(axis=1), rtol=1e-12)
    by_lag = stream_weights(payments, YEARS, by_year=True) * survival[:, None]
    by_year = np.pad(by_lag[..., 0], [(0, 0), (0, 1)]) + np.pad(by_lag[..., 1], [(0, 0), (1, 0)])
    np.testing.assert_allclose(by_year, expected, rtol=1e-12, atol=1e-15)

"""Curves that are valued as they are made, against those that are made first."""

import numpy as np
import pytest

from tests.books import COUPLE, COVER, PENSIONER, SAVER, run
from xlengine.simulation.scaling import Scaled


@pytest.mark.parametrize("by_year", [False, True])
@pytest.mark.parametrize("scenarios", [1, 37, 128, 130, 256])
def test_the_values_are_those_of_the_whole_curves(by_year, scenarios):
    inputs = run([COUPLE, COVER, SAVER, PENSIONER | {"age": 109, "loading": 3}]).inputs
    cohorts = inputs.portfolio.cohorts
    weights = inputs.portfolio.weights(inputs.discounting.curve, by_year=by_year)
    random = np.random.default_rng(1)
    factors, rows = (
        random.uniform(0, 4, (50, scenarios)),
        random.integers(50, size=cohorts.rates.shape),
    )
    projection, block = Scaled(cohorts, rows, lambda _: factors), range(scenarios)
    expected = weights.value(projection(block))
    np.testing.assert_allclose(projection.valuer(weights)(block), expected, rtol=1e-12, atol=1e-9)

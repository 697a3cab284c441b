"""A run's scenarios year by year: the bias of their mean, and a few paths."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from xlengine.analysis.common import simulated
from xlengine.capital.cashflows import years_in_use
from xlengine.capital.measures import Z
from xlengine.inputs.problems import input_error
from xlengine.models.simple.model import Simple
from xlengine.numerics.arrays import Floats
from xlengine.portfolio.portfolio import UNDISCOUNTED
from xlengine.valuation.runs import Run

_PATHS = 10
_MOST_SCENARIOS = 100_000
"""Each has a value for every year, so this bounds the memory."""


def bias(run: Run) -> pd.DataFrame:
    """How far the scenarios' mean exceeds the best estimate, for each future year.

    `present_value` is the best estimate of that year's net payments, and `remaining_value` that of
    the payments from that year on, both at the valuation date. Each `bias` is a share of the value
    before it, and each `error` is half its 95% Monte Carlo interval. In year 1,
    `remaining_bias` is the summary's `cost_of_volatility` over the BEL.

    Args:
        run: A run with a stochastic model. Its view is used, and up to 100,000 of its scenarios.

    Example:
        >>> model = {"model": "simple", "sigma": 0.04}
        >>> run = xlengine.run(portfolio, model, params | {"view": "run-off"})
        >>> round(float(bias(run)["remaining_bias"][0]), 3)
        0.005
    """
    calculation, portfolio = simulated(run), run.inputs.portfolio
    curve, count = calculation.discounting.curve, min(calculation.scenarios, _MOST_SCENARIOS)
    best = portfolio.best_estimate(portfolio.weights(curve, by_year=True))
    years = years_in_use(best)
    excesses = calculation.simulate(run.view, curve, by_year=True, count=count) - best[:, None]
    columns: dict[str, object] = {"year": np.arange(years) + 1}
    for name, prefix, values, rows in (
        ("present_value", "", best, excesses),
        ("remaining_value", "remaining_", _from_each_year(best), _from_each_year(excesses)),
    ):
        samples = [calculation.sample_of(row) for row in rows[:years]]
        sizes = np.where(values != 0, np.abs(values), np.nan)[:years]
        columns[name] = values[:years]
        columns[f"{prefix}bias"] = [sample.mean for sample in samples] / sizes
        columns[f"{prefix}error"] = [Z * sample.error(sample.losses) for sample in samples] / sizes
    return pd.DataFrame(columns)


def _from_each_year(values: Floats) -> Floats:
    return np.cumsum(values[::-1], axis=0)[::-1]


def simple_paths(run: Run) -> pd.DataFrame:
    """The first ten run-off scenarios of `simple`: each year's factor C on mortality, and payments.

    `factor_low` and `factor_high` are the exact lognormal percentiles of C at the run's confidence
    level. Payments are undiscounted, and follow any events and random deaths too.

    Args:
        run: A run of the model `simple`. Its view makes no difference.

    Example:
        >>> run = xlengine.run(portfolio, {"model": "simple", "sigma": 0.04}, params)
        >>> simple_paths(run).loc[24, ["factor_low", "factor_high"]].round(2).tolist()
        [0.59, 1.64]
    """
    model, calculation, portfolio = run.inputs.model, run.calculation, run.inputs.portfolio
    if not isinstance(model, Simple):
        raise input_error("model", f"The model is {run.model_name}.", "Name simple.")
    count = min(calculation.scenarios, _PATHS)
    best = portfolio.best_estimate(portfolio.weights(UNDISCOUNTED, by_year=True))
    payments = calculation.simulate("run-off", UNDISCOUNTED, by_year=True, count=count)[:, :count]
    years = np.arange(years_in_use(best)) + 1
    factors = model.factors(calculation.draws_for("run-off"), range(count), len(years))
    spread = model.sigma * np.sqrt(years)
    reach = abs(NormalDist().inv_cdf(calculation.regime.confidence)) * spread
    return pd.DataFrame(
        {
            "year": years,
            "factor_low": np.exp(-(spread**2) / 2 - reach),
            "factor_high": np.exp(-(spread**2) / 2 + reach),
            **{f"factor_{number}": path for number, path in enumerate(factors.T, 1)},
            "best_estimate": best[: len(years)],
            **{f"payments_{n}": path for n, path in enumerate(payments[: len(years)].T, 1)},
        }
    )

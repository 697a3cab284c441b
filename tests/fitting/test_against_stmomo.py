"""StMoMo 0.4.1 and MortalitySmooth 2.3.4, on England and Wales males."""

import numpy as np
import pandas as pd
import pytest

import xlengine
from tests.histories import keyed
from xlengine_udfs import MORTALITY_FIT, MORTALITY_FITTED, MORTALITY_FORECAST

MODELS = {
    "LC": {"model": "lee-carter"},
    "LClogit": {"model": "lee-carter", "link": "logit"},
    "CBD": {"model": "cbd"},
    "APC": {"model": "apc"},
    "M6": {"model": "m6"},
    "M7": {"model": "m7"},
    "Plat": {"model": "plat"},
    "RH": {"model": "renshaw-haberman"},
}
AGES = {"min_age": 55, "max_age": 89}


@pytest.fixture
def history(shared):
    return str(shared / "data/stmomo/EWMaleData.csv")


@pytest.fixture
def reference(shared):
    return lambda name: pd.read_csv(shared / f"reference/stmomo/{name}.csv")


def settings(name):
    return [list(pair) for pair in (MODELS[name] | AGES | {"clip_cohorts": 3}).items()]


def assert_grid(rows, expected):
    grid = expected.pivot(index="age", columns="year", values="rate")
    assert rows[0] == ["age", *grid.columns]
    np.testing.assert_allclose(np.array(rows[1:], float), grid.reset_index(), rtol=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_measures_and_fitted_rates(name, history, reference):
    ours = {key: value for key, value, _ in MORTALITY_FIT(history, settings(name))}
    theirs = reference("summary").set_index("model").loc[name]
    assert (ours["parameters"], ours["observations"]) == (theirs.npar, theirs.nobs)
    assert [ours[key] for key in ("deviance", "log_likelihood", "aic", "bic")] == pytest.approx(
        [theirs.deviance, theirs.loglik, theirs.AIC, theirs.BIC], rel=1e-9
    )
    assert "extra_constraint" not in ours
    assert_grid(MORTALITY_FITTED(history, settings(name)), reference(f"{name}_fitted"))


@pytest.mark.parametrize("name", ["LC", "LClogit", "CBD"])
def test_forecasts(name, history, reference):
    assert_grid(MORTALITY_FORECAST(history, settings(name), 25), reference(f"{name}_forecast25"))


@pytest.mark.parametrize("name", [name for name in MODELS if name != "RH"])
def test_parameters_and_random_walks(name, history, reference):
    fit = xlengine.fit_mortality(history, settings(name))
    ours, summary = fit.parameters().groupby("parameter")["value"], keyed(fit.summary())
    theirs = dict(reference(f"{name}_kt").drop(columns="year").items())
    for k, (_, walk) in enumerate(reference(f"{name}_rw").iterrows(), 1):
        assert summary[f"drift_k{k}"] == pytest.approx(walk.drift, rel=1e-6)
        assert summary[f"volatility_k{k}"] ** 2 == pytest.approx(walk[f"cov{k}"], rel=1e-6)
    theirs |= dict(reference(f"{name}_bx").drop(columns="age").items())
    for symbol, file in (("a", "ax"), ("g", "gc")):
        if symbol in ours.groups:
            theirs[symbol] = reference(f"{name}_{file}")[file]
    assert theirs.keys() == ours.groups.keys()
    for symbol, values in theirs.items():
        np.testing.assert_allclose(ours.get_group(symbol), values, rtol=1e-6, atol=1e-8)


def test_p_spline_at_the_given_smoothing(history, reference):
    model = {"model": "p-spline", "smoothing_age": 10, "smoothing_year": 100} | AGES
    ours, theirs = (
        keyed(xlengine.fit_mortality(history, model).summary()),
        reference("Pspline_summary"),
    )
    assert ours["deviance"] == pytest.approx(theirs.deviance[0], rel=1e-8)
    assert ours["parameters"] == pytest.approx(theirs.ed[0], rel=1e-8)
    assert_grid(MORTALITY_FITTED(history, model), reference("Pspline_fitted"))


@pytest.mark.parametrize(("name", "percent"), [("lee-carter", 2.3), ("cbd", 3.9)])
def test_one_year_capital_is_near_figures_worked_out_apart_from_the_engine(name, percent, history):
    """These are not StMoMo's, and are unpublished.

    They came with the project's specification, from a program that is not kept. Its timing of
    payments, and its treatment of ages above 100, are not stated.
    """
    model = {"model": name, "min_age": 50, "last_year": 2010}
    params = {"valuation_date": "2010-12-31", "table_male": "model", "interest": 0.03}
    policy = [["sex", "age", "amount", "frequency"], ["M", 70, 1, 12]]
    run = xlengine.run(policy, model, params | {"centre": "mean"}, history=history)
    assert 100 * run.scr / keyed(run.summary())["mean"] == pytest.approx(percent, rel=0.1)

"""The recommended selection, passing shocks, and the refusal of extreme forecasts."""

import numpy as np
import pytest

import xlengine
from benchmarks.validation.selection import ANNUITIES, MODELS, PARAMS, add_population
from benchmarks.validation.tables import Table
from tests import planted
from tests.histories import keyed
from xlengine.models.danish.example import example_rows

QUICK = PARAMS | {"scenarios": 200}
CALM = planted.table(planted.series(1))
SHOCKED = planted.table(planted.series(1, planted.shock(2020, 0.2, 0.15)))
SHOCKED_AT_THE_END = planted.table(planted.series(1, planted.shock(2023, 0.2, 0.2)))
RECOMMENDED = {"selection": "recommended"}


def run(model, history, params=QUICK, **settings):
    return xlengine.run(ANNUITIES, {"model": model} | settings, params, history=history)


def fitted(history, model="lee-carter", **settings):
    return keyed(xlengine.fit_mortality(history, {"model": model} | settings).summary())


@pytest.fixture(scope="module")
def usa(shared):
    return shared / "data/hmd/USA.Deaths_1x1.txt"


def test_the_choice_is_explained_and_the_users_settings_win(usa):
    rows = fitted(usa, **RECOMMENDED)
    selected = [rows[key] for key in ("selected_ages", "selected_years", "shock_years")]
    assert selected == ["55 to 95", "1979 to 2023", "2020-2022"]
    settings = {"max_age": 89, "first_year": 1990, "year_weights": "2022=1"}
    explained = run("lee-carter", usa, **RECOMMENDED, **settings).explain().set_index("key")
    values = explained["value"][["selected_ages", "selected_years", "shock_years"]].tolist()
    assert values == ["55 to 89", "1990 to 2023", "2020-2021; 2023"]
    assert "You gave max_age" in explained["meaning"]["selected_ages"]
    assert "shock_years" not in fitted(usa, **RECOMMENDED, passing_shocks="none")


def test_the_volatility_is_that_of_the_steps_that_avoid_the_shock():
    """A plain estimate from the history before the shock was planted, with one step of 3 years."""
    data = planted.series(1)
    kept = ~np.isin(planted.YEARS, [2020, 2021])
    steps, gaps = np.diff(np.log(data.deaths.sum(axis=0))[kept]), np.diff(planted.YEARS[kept])
    errors = steps - gaps * steps.sum() / gaps.sum()
    plain = np.sqrt((errors**2 / gaps).sum() / (len(gaps) - 1))
    with_shock, without = (
        fitted(SHOCKED, passing_shocks=rule)["volatility_k1"] / len(planted.AGES)
        for rule in ("none", "detect")
    )
    assert without == pytest.approx(plain, rel=0.03)
    assert with_shock > 1.5 * plain


@pytest.mark.parametrize("view", ["one-year", "run-off"])
@pytest.mark.parametrize("model", ["lee-carter", "m7", "p-spline", "trend"])
def test_shocks_count_as_years_without_weight_in_both_views(model, view):
    params, needs = QUICK | {"view": view}, xlengine.example_settings(model)
    for history, alike in (
        (SHOCKED, {"year_weights": "2020-2021=0"}),
        (SHOCKED_AT_THE_END, {"last_year": 2022}),
        (CALM, {}),
    ):
        detected = run(model, history, params, passing_shocks="detect", **needs)
        assert detected.scr == run(model, history, params, **alike, **needs).scr


@pytest.mark.parametrize("model", ["lee-carter", "simple", "waves", "trend"])
def test_the_summary_has_the_years_and_the_scr_with_them(model):
    needs = {"h": 5} if model == "trend" else {}
    summary = keyed(run(model, SHOCKED, **RECOMMENDED, **needs).summary())
    calm = run(model, CALM, **RECOMMENDED, **needs)
    assert summary["shock_years"] == "2020-2021"
    assert summary["scr_with_shocks"] == run(model, SHOCKED, **needs).scr
    assert summary["scr"] == pytest.approx(calm.scr, rel=0.15)
    assert "scr_with_shocks" not in keyed(calm.summary())


def test_danish_leaves_shocks_out_of_the_simulation_but_not_of_the_benchmark():
    header, *rows = example_rows()
    last = max(row[2] for row in rows)
    history = [header, *([*r[:4], r[4] * (1 + 0.25 * (r[2] == last)), r[5]] for r in rows)]
    settings = {"expert_addon": 0, "risks": "systematic"}
    plain, recommended = (run("danish", history, **settings, **s) for s in ({}, RECOMMENDED))
    explained = keyed(recommended.explain())
    assert (explained["shock_years"], explained["last_year"]) == (str(last), last)
    assert 0 < recommended.scr < plain.scr


def test_an_improvement_basis_says_which_years_it_leaves_out():
    said, settings = [], {"long_term_rate": 0.015, "first_year": 1990}
    with xlengine.options(warn=said.append):
        ours = xlengine.mortality_improvement(SHOCKED, settings | RECOMMENDED)
    by_hand = xlengine.mortality_improvement(SHOCKED, settings | {"year_weights": "2020-2021=0"})
    assert ours.equals(by_hand)
    assert "Passing shocks: 2020-2021" in " ".join(said)


@pytest.mark.parametrize("typed", ["2020-2021", "2021, 2020", "2020 to 2021", "2020; 2021;"])
def test_years_can_be_listed(typed):
    assert fitted(CALM, passing_shocks=typed)["shock_years"] == "2020-2021"


@pytest.mark.parametrize(
    "settings",
    [
        *({"passing_shocks": typed} for typed in ("covid", 20202021, "2021-2020", "1980-2023")),
        {"passing_shocks": 2020, "year_weights": "2020=0.5"},
    ],
)
def test_bad_lists_are_refused(settings):
    with pytest.raises(xlengine.InputError, match="passing_shocks"):
        fitted(CALM, **settings)


def test_cbd_on_a_whole_file_takes_the_recommended_selection(usa):
    default = run("cbd", usa)
    assert default.scr == run("cbd", usa, **RECOMMENDED).scr
    assert "recommended ages and years" in default.warnings[0].message
    with xlengine.options(edition=1):
        released = fitted(usa, "cbd", sex="M")
    assert released["min_age"] == 0
    assert fitted(usa, "cbd", sex="M", selection="none")["deviance"] == released["deviance"]


def test_an_extreme_forecast_is_refused_unless_allowed(usa):
    model = {"model": "p-spline", "sex": "M", "min_age": 55, "max_age": 95, "first_year": 1979}
    model |= {"overdispersion": "yes"}
    for use in (
        lambda model: xlengine.run(ANNUITIES, model, QUICK, history=usa).scr,
        lambda model: xlengine.fit_mortality(usa, model).forecast(1).iloc[0, 0],
    ):
        with pytest.raises(xlengine.InputError, match=r"selection.*allow_extreme_forecast"):
            use(model)
        with xlengine.options(edition=1):
            released = use(model)
        assert use(model | {"allow_extreme_forecast": "yes"}) == released
    summary = keyed(xlengine.run(ANNUITIES, model | RECOMMENDED, QUICK, history=usa).summary())
    assert summary["scr_with_shocks"] is None


@pytest.mark.parametrize("name", ["p-spline", "m6", "m7"])
def test_the_forecast_for_england_and_wales_is_a_moderate_fall(shared, name):
    history = shared / "data/hmd/GBRTENW.Deaths_1x1.txt"
    model = {"model": name, "sex": "M"} | RECOMMENDED
    rates = xlengine.fit_mortality(history, model).forecast(21).loc[80].to_numpy()
    assert 0 < 1 - (rates[-1] / rates[0]) ** (1 / 20) < 0.03


def test_every_model_is_within_its_limits_on_the_united_states(usa, monkeypatch):
    monkeypatch.setitem(PARAMS, "scenarios", 200)
    add_population(table := Table([]), usa)
    assert len(table.rows[0]) == 2 + len(MODELS)
    assert not table.misses

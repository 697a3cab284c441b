import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import xlengine
from tests import plain
from tests.books import COUPLE, COVER, PENSIONER, SAVER, SIMPLE, run
from tests.histories import keyed
from xlengine import analysis
from xlengine_udfs import LONGEVITY_SHOCK_MATRIX

YOUNG = {"sex": "F", "age": 35, "amount": 1000, "deferred": 30}


def integrals(age, start, maturity):
    def bell(z, middle, width):
        return 0.5 ** (((z - middle) / width) ** 2)

    def volatility(time, factor):
        y, term = age + time, time - start
        medium = [
            bell(term, 20, 20) * bell(y, *shape)
            for shape in ((37.5, 17.5), (67.5, 12.5), (110, 30))
        ]
        shape = [1, 0.1**term, *medium, bell(term, 120, 80)][factor]
        size = [0.07744, 0.07456, 0.06747, 0.25902, 0.04215, 0.24054][factor]
        return size * shape * (1 / (1 + np.exp(12.57 - 0.1069 * y)) + 0.0007896)

    return np.array([quad(volatility, start, maturity, (factor,))[0] for factor in range(6)])


def endowment(age, term):
    return {"sex": "M", "age": age, "amount": 1, "product": "pure-endowment", "term": term}


def test_the_volatility_against_quadrature():
    """The five roots are the documented volatility of a life of 65, summed in monthly steps."""
    found = run([PENSIONER], "forward").inputs.model.integrals(np.array([30, 65]), 12, 40)
    np.testing.assert_allclose(found[0, 24, 11], integrals(30, 11.5, 25), rtol=1e-7)
    roots = np.linalg.norm(found[1, [4, 9, 19, 29, 39], 0], axis=1)
    assert roots == pytest.approx([0.00454, 0.01330, 0.04311, 0.10334, 0.28459], rel=0.002)


@pytest.mark.parametrize("view", ["one-year", "run-off"])
def test_survival_is_lognormal_about_its_best_estimate(view):
    result = run([endowment(65, 20)], "forward", view=view, scenarios=50_000)
    ratios = result.scenarios()["value"] / result.bel
    years = range(1 if view == "one-year" else 20)
    sd = np.linalg.norm([integrals(65, year + 0.5, 20) for year in years])
    assert ratios.mean() == pytest.approx(1, abs=4 * sd / 50_000**0.5)
    assert np.log(ratios).std() == pytest.approx(sd, rel=0.012)


def test_the_run_off_has_a_lognormal_tail_at_old_ages_and_gets_a_warning():
    """At 99.5%, survival from 65 to 105 is twelve times its best estimate."""
    sd = np.linalg.norm([integrals(65, year + 0.5, 40) for year in range(40)])
    one_year = run([endowment(65, 40)], "forward", scenarios=20_000)
    run_off = one_year.with_view("run-off")
    assert 1 + run_off.scr / run_off.bel == pytest.approx(np.exp(2.5758 * sd - sd**2 / 2), rel=0.02)
    assert not one_year.warnings
    assert ["survival can exceed 1" in warning.message for warning in run_off.warnings] == [True]


def test_all_13_of_boergers_annuities(shared):
    folder = shared / "reference/forward"
    published = pd.read_csv(folder / "published.csv")
    tables = [folder / f"{name}.csv" for name in ("params", "curve", "mortality", "improvement")]
    for row in published.itertuples():
        policy = [PENSIONER | {"age": row.age, "deferred": row.deferred, "timing": "arrears"}]
        forward = xlengine.run(plain.rows(policy), "forward", *tables)
        assert forward.with_model("standard").scr == pytest.approx(row.scr_shock, rel=0.025)
        assert forward.scr == pytest.approx(row.scr_var, rel=0.09)


def test_negative_mortality_is_counted():
    result = run([YOUNG], "forward", view="run-off", scenarios=2000)
    cohorts, calculation = result.inputs.portfolio.cohorts, result.calculation
    curves = calculation.model.projection(cohorts, "run-off", calculation.draws_for("run-off"))(
        range(2000)
    )
    rises, summary = np.diff(curves[:, 0], axis=0) > 0, keyed(result.summary())
    assert 0 < summary["negative_mortality"] == rises.any(axis=0).mean()
    assert summary["negative_mortality_rates"] == pytest.approx(rises[:75].mean())


def test_the_modified_shock_has_its_closed_form():
    table = analysis.shock_matrix(run([PENSIONER | {"age": 90}], "forward", scenarios=40_000))
    assert table["age"].tolist() == list(range(90, 110)) and np.isnan(table.iloc[-1][2])
    for age, term in ((90, 1), (90, 15), (100, 5)):
        sd = np.linalg.norm(integrals(age, 0.5, term))
        found = np.log(table.set_index("age").at[age, term])
        assert found == pytest.approx(2.5758 * sd - sd**2 / 2, rel=0.03)


@pytest.mark.parametrize(
    "book", [[COUPLE, PENSIONER, PENSIONER | {"age": 85}], [YOUNG, SAVER, COUPLE]]
)
def test_the_modified_shock_costs_a_little_more_than_var(book):
    forward = run(book, "forward", scenarios=5000)
    arguments = (plain.rows(book), "forward", plain.PARAMS | {"scenarios": 5000}, plain.CURVE)
    handed_out = run(book, "matrix", table=LONGEVITY_SHOCK_MATRIX(*arguments, plain.MORTALITY))
    assert 1 < handed_out.scr / forward.scr < 1.12
    direct = analysis.with_modified_shock(forward)
    assert (direct.scr, direct.risk_margin) == pytest.approx(
        (handed_out.scr, handed_out.risk_margin)
    )


def test_a_matrix_against_a_plain_loop():
    def factor(age, term):
        return 1 + 0.002 * min(term, 30) * min(age, 100) / 65

    table = [
        {"age": x, "maturity": t, "factor": factor(x, t)}
        for x in range(50, 101)
        for t in range(1, 31)
    ]
    result, alive = (
        run([PENSIONER, COVER], "matrix", table=table),
        plain.Life("M", 65, 1, lambda _: 1).knots,
    )
    scrs = [
        sum(
            1000 * alive[u] * (factor(65 + t, u - t) - 1) * plain.discount(u)
            for u in range(t + 1, 50)
        )
        / plain.discount(t)
        for t in range(50)
    ]
    assert result.scr == pytest.approx(scrs[0], rel=1e-10)
    margin = 0.06 * sum(scr * plain.discount(t + 1) for t, scr in enumerate(scrs))
    assert result.risk_margin == pytest.approx(margin, rel=1e-10)
    for bad, message in (
        (table[1:], "no rate for age 50"),
        (table[600:], "of age 65"),
        (None, "No matrix"),
    ):
        with pytest.raises(xlengine.InputError, match=message):
            run([PENSIONER], "matrix", table=bad).summary()


@pytest.mark.parametrize("model", ["forward", SIMPLE])
def test_shock_against_var_gives_each_part_its_own_figures(model):
    params = {"scenarios": 2000, "sampling": "random"}
    table = analysis.shock_vs_var(run([PENSIONER, YOUNG], model, **params)).set_index(["by", "at"])
    maturity = endowment(65, 19) | {"amount": 1000}
    for place, policy in (
        (("age", 35), YOUNG),
        (("deferment", 0), PENSIONER),
        (("maturity", 20), maturity),
    ):
        alone = run([policy], model, **params)
        expected = [alone.bel, run([policy]).scr, alone.scr]
        assert table.loc[place, ["bel", "shock_scr", "model_scr"]].tolist() == pytest.approx(
            expected
        )


def test_a_sharpe_ratio_is_earned_on_each_years_volatility():
    result = run([endowment(70, 10)], "forward", sharpe_ratio=0.25)
    exposure = sum(np.linalg.norm(integrals(70, year + 0.5, 10)) for year in range(10))
    table = analysis.risk_adjusted(result)
    assert table["risk_adjusted_value"].sum() == pytest.approx(result.bel * np.exp(0.25 * exposure))
    year = table.set_index("year").loc[10]
    assert year.risk_adjusted_survival / year.survival == pytest.approx(np.exp(0.25 * exposure))


@pytest.mark.parametrize(("model", "book"), [("forward", [COUPLE, YOUNG]), (SIMPLE, [COVER])])
def test_the_implied_sharpe_ratio_gives_its_risk_margin_back(model, book):
    result = run(book, model, scenarios=2000)
    assert analysis.risk_adjusted(result)["markup"].sum() == pytest.approx(
        result.risk_margin, rel=1e-8
    )
    table = analysis.risk_margins(result).dropna(subset="sharpe_ratio").query("risk_margin > 0")
    assert len(table) > 1
    for row in table.itertuples():
        priced = analysis.risk_adjusted(result.with_params(sharpe_ratio=row.sharpe_ratio))
        assert priced["markup"].sum() == pytest.approx(row.risk_margin, rel=1e-8)


def test_risk_adjusted_survival_rises_only_under_the_forward_model():
    def survival(model):
        table = analysis.risk_adjusted(run([PENSIONER], model, sharpe_ratio=2, scenarios=2000))
        return table["risk_adjusted_survival"]

    level = survival({"model": "simple", "sigma": 0.15})
    assert level.is_monotonic_decreasing and (level.diff() == 0).any()
    rising = analysis.risk_adjusted(run([YOUNG], "forward", sharpe_ratio=0.2))
    assert not rising["risk_adjusted_survival"].is_monotonic_decreasing
    assert survival("forward").max() == 1


def test_the_modified_shock_follows_the_regimes_measure():
    result = run([PENSIONER | {"age": 90}], SIMPLE, regime="sst", scenarios=2000)
    assert analysis.with_modified_shock(result).scr == pytest.approx(result.scr, rel=1e-4)


def test_a_matrix_under_sst_is_not_scaled_to_the_tail_again():
    """One payment's shortfall is that of its survival probability, so the two models agree."""
    endowment = {"sex": "M", "age": 90, "amount": 1000, "product": "pure-endowment", "term": 5}
    settings = {"regime": "sst", "scenarios": 2000}
    forward = run([endowment], "forward", **settings)
    arguments = plain.rows([endowment]), "forward", plain.PARAMS | settings, plain.CURVE
    table = LONGEVITY_SHOCK_MATRIX(*arguments, plain.MORTALITY)
    matrix = run([endowment, COVER | {"sex": "M", "age": 92}], "matrix", table=table, **settings)
    charges = [
        valued.summary().set_index("key")["value"]["scr_mortality"]
        for valued in (matrix, matrix.with_model("standard"))
    ]
    assert charges[0] == charges[1] > 0
    assert matrix.scr == pytest.approx(forward.scr, rel=1e-9)
    assert matrix.scr_runoff()["scr"][0] == pytest.approx(forward.scr, rel=1e-9)
    assert analysis.allocation(matrix)["scr"][0] == pytest.approx(forward.scr, rel=1e-9)
    assert matrix.varied(shock_factor=1.1).scr == pytest.approx(1.1 * forward.scr)
    with xlengine.options(edition=1):
        released = run([endowment], "matrix", table=table, **settings)
    assert released.scr == pytest.approx(1.0347 * forward.scr, rel=1e-4)

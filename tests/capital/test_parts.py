"""The SCR by direction and by group, written scenarios, and sensitivities."""

import numpy as np
import pytest
from scipy.stats import norm

import xlengine
from tests import plain
from tests.books import COUPLE, COVER, PENSIONER, SAVER, SIMPLE, run
from tests.histories import keyed
from xlengine import analysis
from xlengine.capital.measures import Sample
from xlengine.capital.parts import _euler_weights

GROUPS = [COUPLE | {"group": "b"}, COVER | {"group": "=c"}, SAVER, PENSIONER | {"group": "b"}]
CURE = {"scenario": "cure", "min_age": 70, "max_age": 89, "first_year": 2030, "level": -0.4}


def test_the_standard_charges_and_their_aggregation():
    summary, base = keyed(run([COUPLE, COVER]).summary()), plain.value(COVER)
    longevity = plain.value(COUPLE, lambda _: 0.8) - plain.value(COUPLE)
    mortality = plain.value(COVER, lambda _: 1.15) - base
    q = plain.table_q("F", 50) * 0.985**6
    catastrophe = plain.value(COVER, lambda year: 1 + 0.0015 / q * (year == 0)) - base
    charges = np.array([longevity, mortality, catastrophe])
    combined = np.sqrt(charges @ [[1, -0.25, 0], [-0.25, 1, 0.25], [0, 0.25, 1]] @ charges)
    keys = ["scr", "scr_mortality", "scr_catastrophe", "scr_combined", "diversification"]
    expected = [*charges, combined, combined - charges.sum()]
    assert [summary[key] for key in keys] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("regime", ["solvency-ii", "sst"])
def test_a_model_splits_longevity_from_mortality(regime):
    params = {"regime": regime, "sampling": "random"}
    summary = keyed(run([COUPLE, COVER], "forward", **params).summary())
    parts = [run([policy], "forward", **params).scr for policy in (COUPLE, COVER)]
    assert [summary["scr_longevity"], summary["scr_mortality"]] == pytest.approx(parts)
    assert summary["diversification"] == pytest.approx(summary["scr"] - sum(parts))


@pytest.mark.parametrize("model", ["standard", "forward"])
@pytest.mark.parametrize(
    "params", [{}, {"measure": "tvar", "centre": "mean"}, {"deaths": "random"}]
)
def test_contributions_add_up(model, params):
    result = run(GROUPS, model, sampling="random", **params)
    table = analysis.allocation(result).set_index("group")
    assert table.index.tolist() == ["(blank)", "=c", "b"]
    assert table[["bel", "scr"]].sum().tolist() == pytest.approx(
        [result.bel, result.scr], rel=1e-10
    )
    if "deaths" not in params:
        alone = run([SAVER], model, sampling="random", **params).scr
        assert table.at["(blank)", "standalone_scr"] == pytest.approx(alone)


def test_groups_that_take_several_passes_get_the_same_shares(monkeypatch):
    at_once = analysis.allocation(run(GROUPS, SIMPLE, scenarios=1000))
    monkeypatch.setattr("xlengine.capital.parts._MOST_VALUES", 2000)
    xlengine.clear_cache()
    in_passes = analysis.allocation(run(GROUPS, SIMPLE, scenarios=1000))
    np.testing.assert_allclose(in_passes.iloc[:, 1:], at_once.iloc[:, 1:], rtol=1e-11)


def test_groups_that_cancel_have_no_capital_to_share():
    pensions = [PENSIONER | {"amount": size, "group": f"{size}"} for size in (300, 700)]
    premiums = PENSIONER | {"amount": 0, "premium": 1000, "premium_term": 100, "group": "in"}
    table = analysis.allocation(run([*pensions, premiums], SIMPLE, scenarios=1000))
    assert (table["standalone_scr"] > 50).all()
    assert (table["scr"] == 0).all()


@pytest.mark.parametrize("measure", ["var", "tvar"])
def test_contributions_of_normal_losses_have_their_closed_form_whatever_the_seed(measure):
    covariance = np.array([[4, 1, -0.6], [1, 1, 0], [-0.6, 0, 0.5]])
    size = norm.ppf(0.995) if measure == "var" else norm.pdf(norm.ppf(0.995)) / 0.005
    exact = size * covariance.sum(axis=1) / np.sqrt(covariance.sum())
    for seed in range(10):
        losses = np.random.default_rng(seed).multivariate_normal([0] * 3, covariance, 10_000)
        found = _euler_weights(Sample(losses.sum(axis=1)), measure, 0.995) @ losses
        assert found / found.sum() == pytest.approx(exact / exact.sum(), abs=0.035)


def test_written_scenarios_against_a_plain_loop():
    table = [CURE, {"scenario": "cure", "first_year": 2028, "last_year": 2031, "improvement": 0.02}]
    table.append({"scenario": "women", "sex": "F", "level": -0.5})
    found = analysis.stresses(run([PENSIONER], SIMPLE, table=table)).set_index("scenario")

    def factor(year):
        return (0.6 if 5 <= year <= 24 else 1) * 0.98 ** np.clip(year - 1, 0, 4)

    assert found.at["cure", "value"] == pytest.approx(plain.value(PENSIONER, factor), rel=1e-10)
    assert found.loc[["cure", "women"], "covered"].tolist() == ["no", "yes"]
    assert found.at["women", "loss"] == pytest.approx(0, abs=1e-9)
    level, trend = found.loc["level equal to the SCR"], found.loc["trend equal to the SCR"]
    target = run([PENSIONER], SIMPLE).scr + plain.value(PENSIONER)
    assert plain.value(PENSIONER, lambda _: 1 + level.level) == pytest.approx(target)
    assert plain.value(PENSIONER, lambda k: (1 - trend.improvement) ** (k + 1)) == pytest.approx(
        target
    )


def test_partnerres_two_scenarios_stand_at_its_percentiles():
    params = {"valuation_date": "2008-12-31", "table_male": "PCMA00", "base_year": 2000}
    params |= {"improvement": 0.015, "interest": 0.05, "view": "run-off", "scenarios": 50_000}
    table = [["scenario", "level", "improvement"], ["qis4", -0.25, None], ["both", -0.15, 0.01]]
    result = xlengine.run(
        plain.rows([PENSIONER | {"frequency": 12}]), SIMPLE, params, model_table=table
    )
    found = analysis.stresses(result)[:2]
    for column in ("percentile", "percentile_corrected"):
        assert found[column].tolist() == pytest.approx([0.989, 0.995], abs=0.008)
    assert found["z_score_corrected"].tolist() == pytest.approx(
        found["loss"] / keyed(result.summary())["sd"]
    )


def test_threats_are_mixed_in_at_their_weights():
    alone = run([PENSIONER], SIMPLE)
    mixed = run(
        [PENSIONER], SIMPLE, table=[CURE | {"weight": 0.002}, {"scenario": "x", "level": 0.1}]
    )
    scenarios, threat = mixed.scenarios(), analysis.stresses(mixed)["loss"][0]
    assert scenarios["weight"].sum() == pytest.approx(1) and scenarios.iloc[-1].weight == 0.002
    assert mixed.scr == alone.with_params(confidence=0.995 / 0.998).scr
    assert keyed(mixed.summary())["scr_without_threats"] == alone.scr
    tail = alone.with_params(measure="tvar", confidence=0.995 / 0.998).scr
    assert mixed.with_params(measure="tvar").scr == pytest.approx(0.4 * threat + 0.6 * tail)
    heavy = run([PENSIONER], SIMPLE, table=[CURE | {"weight": 0.01}])
    assert heavy.scr == pytest.approx(threat) == analysis.allocation(heavy)["scr"][0]


@pytest.mark.parametrize("centre", ["bel", "mean"])
def test_averaged_threats_count_by_their_size(centre):
    book = [PENSIONER | {"group": "young"}, PENSIONER | {"group": "old", "age": 80}]
    settings = {"centre": centre, "scenarios": 2000}
    alone = run(book, SIMPLE, **settings)
    shift = keyed(alone.summary())["cost_of_volatility"] * (centre == "mean")
    mixtures = []
    for fall in (0.2, 0.9):
        table = [
            {"scenario": "cure", "level": -fall, "weight": 0.002},
            {"scenario": "plague", "level": 0.5, "weight": 0.001},  # a gain, which counts as 0
        ]
        averaged = run(book, SIMPLE, table=table, threat_rule="average", **settings)
        losses = [plain.value(p, lambda _, f=fall: 1 - f) - plain.value(p) for p in book]
        assert averaged.scr == pytest.approx(0.997 * alone.scr + 0.002 * (sum(losses) - shift))
        if centre == "bel":
            shares = [analysis.allocation(r).set_index("group")["scr"] for r in (alone, averaged)]
            assert shares[1]["old"] == pytest.approx(0.997 * shares[0]["old"] + 0.002 * losses[1])
            mixtures.append(averaged.varied(threat_rule="mixture").scr)
    assert len(set(mixtures)) <= 1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([CURE | {"level": -15}], "-15% for a fall"),
        ([CURE | {"level": None}], "changes nothing"),
        ([CURE | {"max_age": 60}], "min_age is above max_age"),
        ([CURE | {"weight": 0.6}, CURE | {"scenario": "b", "weight": 0.6}], "add up to 1.2"),
    ],
)
def test_a_bad_scenario_is_refused(table, message):
    with pytest.raises(xlengine.InputError, match=message):
        run([PENSIONER], SIMPLE, table=table)


def test_sensitivities_are_runs_with_that_input_changed():
    def scr(policy=COUPLE, model=SIMPLE, **more):
        return run([policy], model, None, **({"interest": 0.03, "base_year": 2025} | more)).scr

    table = analysis.sensitivities(run([COUPLE], SIMPLE, None, interest=0.03, base_year=2025))
    expected = {
        "sigma": scr(model=SIMPLE | {"sigma": 0.044}),
        "interest": scr(interest=0.035),
        "table": scr(table_percent=1.05),
        "improvement": scr(improvement=1 - 0.985 * 0.995),
        "escalation": scr(COUPLE | {"escalation": 0.035}),
    }
    assert dict(zip(table["assumption"], scr() + table["scr_up"], strict=True)) == pytest.approx(
        expected
    )
    assert table[["scr_down", "scr_up"]].abs().max(axis=1).is_monotonic_decreasing


def test_a_book_that_both_a_fall_and_a_rise_hurt_says_so():
    cover = COVER | {"amount": 1, "premium": 0}
    annuity, unit = (plain.value(p, lambda _: 0.99) - plain.value(p) for p in (PENSIONER, cover))
    book = [PENSIONER, cover | {"amount": -annuity / unit}]
    summary = keyed(run(book, "forward", scenarios=2000).summary())
    shocks = summary["equivalent_shock"], summary["other_equivalent_shock"]
    assert shocks[0] * shocks[1] < 0
    for shock in shocks:
        value = sum(plain.value(policy, lambda _, shock=shock: 1 - shock) for policy in book)
        assert value == pytest.approx(summary["bel"] + summary["scr"])


def test_economic_capital_is_the_run_off_value_whatever_the_centre():
    result = run([PENSIONER], SIMPLE, centre="mean", view="run-off")
    required = analysis.approaches(result)["total_asset_requirement"][1]
    assert required == pytest.approx(analysis.percentile(result, 0.995)[0, 0])

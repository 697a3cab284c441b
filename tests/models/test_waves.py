import numpy as np
import pandas as pd
import pytest

import xlengine
from tests import histories, plain
from tests.books import PENSIONER, run
from xlengine.models.waves.repair import higham, spectral
from xlengine.simulation.draws import Draws
from xlengine_udfs import WAVES_CALIBRATION
from xlengine_workbooks.example import case_study_portfolio

UK = {"model": "waves", "first_year": 1979, "last_year": 2009}


def test_the_calibration_against_a_plain_one_and_the_shipped_one(shared):
    def read(kind):
        path = shared / f"data/hmd/GBR_NP.{kind}_1x1.txt"
        table = (
            pd.read_csv(path, sep=r"\s+", skiprows=2).query("Age != '110+'").astype({"Age": int})
        )
        return table.query("1979 <= Year <= 2009 and 60 <= Age <= 99").set_index(["Age", "Year"])

    deaths, exposure, rates = read("Deaths"), read("Exposures"), []
    for sex in ("Male", "Female"):
        q = (deaths[sex] / (exposure[sex] + deaths[sex] / 2)).unstack()
        for age in range(60, 100, 5):
            standard = exposure[sex].unstack().loc[age : age + 4].sum(axis=1)
            rates.append(standard @ q.loc[age : age + 4] / standard.sum())
    rates = pd.DataFrame(rates)
    waves = np.array([(rates[y + 10] / rates[y]) ** 0.1 for y in (1979, 1989, 1999)]).T
    annual = (rates / rates.shift(axis=1)).loc[:, 1980:]
    noise = np.mean([annual.loc[:, y : y + 9].std(axis=1) for y in (1980, 1990, 2000)], axis=0)
    expected = np.column_stack(
        [
            waves.mean(axis=1),
            waves.std(axis=1, ddof=1),
            noise,
            np.corrcoef(waves),
            np.corrcoef(annual),
        ]
    )
    found = xlengine.calibrate_waves(shared / "data/hmd/GBR_NP.Deaths_1x1.txt", UK)
    for table in (found, xlengine.calibrate_waves()):
        np.testing.assert_allclose(table.loc[:, "mean":], expected, rtol=1e-8)


def test_simulated_waves_have_their_calibration():
    model = run([PENSIONER], {"model": "waves", "wave_correlation": 0.6}).inputs.model
    own, factors = model.calibration, model.factors(Draws(1), range(20_000), 2)
    waves = factors.prod(axis=2) ** 0.1
    for wave in waves.transpose(1, 0, 2):
        np.testing.assert_allclose(wave.mean(axis=1), own.mean, atol=4e-4)
        np.testing.assert_allclose(wave.std(axis=1), own.wave_sd, rtol=0.02)
        np.testing.assert_allclose(np.corrcoef(wave), own.wave_correlation, atol=0.03)
    assert np.corrcoef(waves[3])[0, 1] == pytest.approx(0.6, abs=0.02)
    within = factors[:, 0] - factors[:, 0].mean(axis=1, keepdims=True)
    np.testing.assert_allclose(np.sqrt(within.var(axis=(1, 2)) * 10 / 9), own.annual_sd, rtol=0.01)


@pytest.mark.parametrize(("edition", "gap"), [(1, 0.133), (2, 0.01)])
def test_the_final_factors_have_the_annual_correlation(edition, gap):
    """What edition 2 leaves is the repair: no valid noise gives the history's matrix exactly."""
    with xlengine.options(edition=edition):
        result = run([PENSIONER], "waves", scenarios=50)
    model = result.inputs.model
    final = np.corrcoef(model.factors(Draws(1), range(20_000), 1).reshape(16, -1))
    simulated = np.abs(final - model.calibration.annual_correlation).max()
    reported = histories.keyed(result.explain())["annual_correlation_gap"]
    assert (simulated, reported) == pytest.approx((gap, gap), abs=0.003)


def test_noise_offsets_a_correlation_that_the_waves_alone_bring():
    """Waves in step and uncorrelated years: 0.01² + ρ × 0.9 × 0.02² = 0."""
    header = [*WAVES_CALIBRATION()[0][:8], "wave_1", "wave_2", "annual_1", "annual_2"]
    rows = [["wave", sex, 60, 99, 10, 0.98, 0.01, 0.02, 1, 1] for sex in "MF"]
    model = run(
        [PENSIONER], "waves", table=[header, [*rows[0], 1, 0], [*rows[1], 0, 1]]
    ).inputs.model
    factors = model.factors(Draws(1), range(20_000), 1)[:, 0]
    within = factors - factors.mean(axis=1, keepdims=True)
    assert np.corrcoef(within.reshape(2, -1))[0, 1] == pytest.approx(-1 / 3.6, abs=0.01)
    assert np.corrcoef(factors.reshape(2, -1))[0, 1] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("age", [55, 93])
@pytest.mark.parametrize("view", ["one-year", "run-off"])
def test_scenarios_against_the_formulas_of_the_paper(view, age):
    settings = {"model": "waves", "credibility": 0.2, "level_credibility": 0.7}
    policy = PENSIONER | {"sex": "F", "age": age}
    result = run([policy], settings, view=view, scenarios=5)
    model, draws = result.inputs.model, result.calculation.draws_for(view)
    deltas = (
        model.factors(draws, range(5), 20).reshape(16, 200, 5)
        - model.calibration.mean[:, None, None]
    )
    for scenario, value in enumerate(result.scenarios()["value"]):

        def factor(year, scenario=scenario):
            delta = deltas[8 + min(max((age + year - 60) // 5, 0), 7), :, scenario]
            if view == "run-off":
                return np.prod((1 - 0.015 + delta[: year + 1]) / (1 - 0.015))
            scale = (1 - 0.015 + delta[0]) / (1 - 0.015)
            revised = 0.8 * 0.015 + 0.2 * (1 - (1 - 0.015) * scale)
            return (
                scale if year == 0 else (0.3 + 0.7 * scale) * ((1 - revised) / (1 - 0.015)) ** year
            )

        assert value == pytest.approx(plain.value(policy, factor), rel=1e-10)


def test_repairs_give_their_published_examples():
    """Higham (2002), section 4; Rebonato and Jäckel (1999), section 4."""
    nearest = higham(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert nearest[0] == pytest.approx([1, 0.7607, 0.1573], abs=5e-5)
    target = np.array([[1, 0.9, 0.7], [0.9, 1, 0.3], [0.7, 0.3, 1]])
    assert spectral(target)[np.triu_indices(3, 1)] == pytest.approx(
        [0.89402, 0.69632, 0.30097], abs=1e-5
    )
    assert np.linalg.norm(higham(target) - target) < np.linalg.norm(spectral(target) - target)
    assert min(np.linalg.eigvalsh(own(target))[0] for own in (higham, spectral)) > 0


def supplied(**changes):
    table = WAVES_CALIBRATION()
    for name, (row, value) in changes.items():
        table[row][table[0].index(name)] = value
    return table


def test_a_calibration_in_cells_stands_for_its_history():
    settings = {"model": "waves", "wave_years": 7, "age_group": 8}
    arguments = (
        plain.rows([PENSIONER]),
        settings,
        plain.PARAMS | {"scenarios": 2000, "interest": 0.03},
    )
    fitted = xlengine.run(*arguments, mortality=plain.MORTALITY, history=histories.BOTH)
    table = WAVES_CALIBRATION(histories.BOTH, settings)
    assert [row[1:4] for row in table[1:4]] == [["M", 60, 67], ["M", 68, 75], ["M", 76, 79]]
    again = xlengine.run(*arguments, mortality=plain.MORTALITY, model_table=table)
    assert again.scr == pytest.approx(fitted.scr, rel=1e-9)


def test_the_distance_of_a_repair_is_reported():
    table = supplied(wave_1=(2, -0.9), wave_2=(1, -0.9))
    distances = [
        histories.keyed(
            run(
                [PENSIONER], {"model": "waves", "repair": name}, table=table, scenarios=50
            ).explain()
        )
        for name in ("higham", "spectral")
    ]
    assert 0.5 < distances[0]["wave_repair_distance"] < distances[1]["wave_repair_distance"]
    assert distances[0]["annual_repair_distance"] < 1e-8


@pytest.mark.parametrize(
    ("table", "model", "message"),
    [
        (supplied(wave_1=(2, 0.1)), {}, "not symmetric"),
        (supplied(annual_sd=(3, 2.5)), {}, "row 4, annual_sd"),
        (supplied(max_age=(1, 66)), {}, "overlap"),
        (supplied()[:-1], {}, "do not match"),
        (None, {"wave_years": 5}, "measures waves of 10 years"),
    ],
)
def test_a_bad_calibration_is_refused(table, model, message):
    with pytest.raises(xlengine.InputError, match=message):
        run([PENSIONER], {"model": "waves"} | model, table=table)


def test_a_history_must_hold_two_whole_waves():
    with pytest.raises(xlengine.InputError, match="at least 21 years"):
        WAVES_CALIBRATION(histories.MEN, {"model": "waves", "first_year": 2000})
    with pytest.raises(xlengine.InputError, match="age 60 in 2010 has less than full weight"):
        WAVES_CALIBRATION(histories.MEN, {"model": "waves", "year_weights": "2010=0"})


def test_the_case_study(shared):
    """Silverman and Simpson (2011), in millions.

    The paper's run-off figures are those of a lasting wave. The 45 and 113 for redrawn waves are
    unpublished: they came with the project's specification, from a program that is not kept.
    """
    params = {"valuation_date": "2010-12-31", "table_male": "PCMA00", "table_female": "PCFA00"}
    params |= {"table_percent": 0.9, "base_year": 2000, "risk_margin_method": "cash-flow"}
    curve, improvement = (
        shared / f"reference/case-study-{n}.csv" for n in ("curve", "improvement")
    )
    redrawn = xlengine.run(case_study_portfolio(50_000), "waves", params, curve, None, improvement)
    standard, economic, internal = xlengine.analysis.approaches(redrawn).itertuples()
    found = [standard.bel, standard.scr, standard.risk_margin]
    assert np.divide(found, 1e6) == pytest.approx([1725.5, 158.6, 181.0], rel=0.05)
    assert internal.scr / 1e6 == pytest.approx(140.5, rel=0.1)
    assert economic.excess_over_bel < internal.excess_over_bel < standard.excess_over_bel

    lasting = {"model": "waves", "wave_correlation": 1}
    cured = lasting | {"cure_probability": 0.02, "cure_reduction": 0.1}
    runs = [
        own.with_view("run-off") for own in (redrawn, *map(redrawn.with_model, (lasting, cured)))
    ]
    for own, expected in zip(runs, ([45, 113], [64.2, 183]), strict=False):
        excess = xlengine.analysis.percentile(own, [0.84, 0.995])[0] - own.bel
        assert excess / 1e6 == pytest.approx(expected, rel=0.12)
    assert (
        0
        < runs[1].calculation.losses("run-off").mean()
        < runs[2].calculation.losses("run-off").mean()
    )

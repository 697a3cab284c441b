from statistics import NormalDist

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import kstest

import xlengine
from tests import plain
from tests.books import COUPLE, PENSIONER, SIMPLE, run
from tests.histories import keyed
from xlengine.capital.measures import Sample
from xlengine.simulation.draws import Draws
from xlengine.simulation.normal import to_normals, to_uniforms
from xlengine.simulation.strata import Stratified, leading_direction, rows_drawn, strata_of

DIRECTION = np.array([0.6, 0, -0.8])


def test_normal_quantiles_against_scipy():
    tails = np.geomspace(2.0**-53, 0.1, 500)
    uniforms = np.concatenate([Draws(1).uniforms(range(5000), 1)[0], tails, 1 - tails])
    np.testing.assert_allclose(to_normals(uniforms), ndtri(uniforms), rtol=3e-15)


def test_normal_probabilities_are_scipys_and_never_0_or_1():
    normals = np.linspace(-8, 8, 100_001)
    np.testing.assert_allclose(to_uniforms(normals), ndtr(normals), rtol=0, atol=1e-15)
    np.testing.assert_allclose(to_uniforms(normals), ndtr(normals), rtol=1e-7)
    assert to_uniforms(np.array([-50.0, 50.0])).tolist() == [2.0**-53, 1 - 2.0**-53]


def test_each_stratum_has_one_scenario_and_the_normals_stay_independent():
    draws, every = Stratified(1, 20_000, ((0, 2), (5, 1)), DIRECTION.tobytes()), range(20_000)
    normals = np.vstack([draws.normals(every, 3), ndtri(draws.uniforms(every, 1, 5))])
    places = ndtr(DIRECTION @ normals[[0, 1, 3]]) * 20_000
    assert np.array_equal(np.floor(places), strata_of(every, 20_000))
    assert np.array_equal(np.sort(np.floor(places)), every)
    assert kstest(places[:500] / 20_000, "uniform").statistic < 0.01
    np.testing.assert_allclose(np.cov(normals), np.eye(4), atol=0.025)
    assert min(kstest(row, "norm").pvalue for row in normals) > 0.001
    assert np.array_equal(draws.normals(range(777, 778), 1), normals[:1, 777:778])


@pytest.mark.parametrize("size", [5, 600])
def test_the_direction_is_the_gradient(size):
    slopes = np.cos(np.arange(size + 2))

    def value(draws, count):
        own = [draws.normals(range(count), 2, 7), draws.normals(range(count), size, 3)]
        return 5 - slopes @ np.vstack(own[::-1]) + draws.chances(range(count), 1, 9)[0] * 0

    rows, direction = leading_direction(rows_drawn(lambda draws: value(draws, 1)), value)
    assert rows == ((3, size), (7, 2))
    np.testing.assert_allclose(np.frombuffer(direction), slopes / np.linalg.norm(slopes))


@pytest.mark.parametrize(("bend", "slope"), [(0.1, 0.2576), (5, 0)])
def test_the_gradient_is_that_of_the_tail_unless_it_points_elsewhere(bend, slope):
    def value(draws, count):
        x, y = draws.normals(range(count), 2)
        return x + bend * x * y

    x, y = np.frombuffer(leading_direction(rows_drawn(lambda draws: value(draws, 1)), value)[1])
    assert y / x == pytest.approx(slope)


@pytest.mark.parametrize("unexplained", [0.02, 0.1, 0.3, 1])
def test_intervals_cover_the_truth_however_good_the_direction(unexplained):
    normal, count, random = NormalDist(), 10_000, np.random.default_rng(1)
    quantile = normal.inv_cdf(0.995)
    truths, covered = {"var": quantile, "tvar": normal.pdf(quantile) / 0.005}, []
    for _ in range(400):
        along = ndtri((np.arange(count) + random.random(count)) / count)
        losses = np.sqrt(1 - unexplained**2) * along + unexplained * random.standard_normal(count)
        sample = Sample(losses, strata=np.arange(count))
        found = [(sample.capital(m, 0.995, c), t) for m, t in truths.items() for c in (False, True)]
        covered.append([own.low <= truth <= own.high for own, truth in found])
    shares = np.mean(covered, axis=0)
    assert (shares > 0.95 - 0.033).all()  # three standard errors
    assert unexplained < 0.1 or (shares < 0.95 + 0.033).all()


def test_the_error_falls_to_a_fifth_in_one_year_and_a_half_in_the_run_off():
    """Plain Monte Carlo leaves 1.9%."""
    factor = np.exp(-0.0008 - 0.04 * NormalDist().inv_cdf(0.995))
    exact = plain.value(COUPLE, lambda _: factor) - plain.value(COUPLE)
    truths = {
        "one-year": exact,
        "run-off": run([COUPLE], SIMPLE, view="run-off", scenarios=400_000).scr,
    }
    for view, most in (("one-year", 0.019 / 5), ("run-off", 0.019 / 2)):
        found = [run([COUPLE], SIMPLE, view=view, seed=s).calculation.scr(view) for s in range(40)]
        assert np.sqrt(np.mean([(own.value / truths[view] - 1) ** 2 for own in found])) < most
        assert np.mean([own.low <= truths[view] <= own.high for own in found]) >= 0.85


@pytest.mark.parametrize("sampling", ["random", "stratified"])
def test_scenarios_are_added_until_the_precision_is_reached(sampling):
    params = {"view": "run-off", "sampling": sampling}
    summary = keyed(run([PENSIONER], SIMPLE, scenarios=10, precision=0.01, **params).summary())
    assert summary["scr_high"] - summary["scr_low"] <= 0.02 * summary["scr"]
    assert summary["scenarios"] > 2000
    assert summary["scr"] == run([PENSIONER], SIMPLE, scenarios=summary["scenarios"], **params).scr
    with pytest.raises(xlengine.InputError, match="do not reach this precision"):
        run([PENSIONER], SIMPLE, precision=1e-5, **params).summary()


@pytest.mark.parametrize("view", ["one-year", "run-off"])
def test_a_scenario_is_replayed_for_one_policy(view):
    model = {"model": "forward", "pandemic_probability": 0.5, "pandemic_rise": 0.2}
    calculation = run([COUPLE, PENSIONER], model, scenarios=200).calculation
    parts, curve = (
        [calculation.portfolio.take(np.array([i])) for i in (0, 1)],
        calculation.discounting.curve,
    )
    values = [
        own.weights(curve).value(calculation.replay(view, 130, own)[..., None]) for own in parts
    ]
    assert np.sum(values) == pytest.approx(
        calculation.bel() + calculation.losses(view)[130], rel=1e-12
    )

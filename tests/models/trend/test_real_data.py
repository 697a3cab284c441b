"""The Human Mortality Database's populations, and the paper's calibration rules."""

import zipfile

import numpy as np
import pytest

import xlengine
from tests.histories import keyed
from tests.models.trend.worlds import MODEL, PARAMS, WORLD, line_from_scratch
from xlengine.models.fitted.projector import BlockDraws
from xlengine.simulation.draws import Draws

WESTERN = {"model": "trend", "population": "NLD; CHE; USA", "sex": "M"}
WESTERN |= {"first_year": 1960, "last_year": 2019}
SCENARIOS = 20_000


@pytest.fixture(scope="module")
def history(shared, tmp_path_factory):
    folder, hmd = tmp_path_factory.mktemp("hmd"), shared / "data/hmd"
    with zipfile.ZipFile(hmd / "more_countries.zip") as archive:
        wanted = [name for name in archive.namelist() if "RUS." in name or "CHE." in name]
        paths = [archive.extract(name, folder) for name in wanted]
    paths += [str(hmd / f"{code}.Deaths_1x1.txt") for code in ("NLD", "USA")]
    return [[path] for path in paths if "Deaths" in path]


def common_paths(history, model, years):
    """The total's simulated k1, less its central forecast."""
    dynamics = xlengine.fit_mortality(history, model).model.dynamics
    return dynamics.line.response(dynamics.volatility * Draws(1).normals(range(SCENARIOS), years))


def levels_of(history, population, first, last):
    own = {"population": population, "first_year": first, "last_year": last, "cohort_term": "no"}
    return xlengine.trend_levels(history, WESTERN | own)["common"].to_numpy()


def near(share):
    return pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / SCENARIOS))


@pytest.mark.parametrize("percentile", [0.9, 0.95])
def test_h_puts_the_dutch_break_at_its_percentile(history, percentile):
    model = WESTERN | {"level_addon": 0.04}
    h = keyed(xlengine.calibrate_trend_h(history, model, 1970, 1990, percentile, "NLD"))["h"]
    levels, years = levels_of(history, "NLD", 1950, 1990), np.arange(21)
    change = np.polyfit(years, levels[20:], 1)[0] - np.polyfit(years, levels[:21], 1)[0]
    slopes = np.polyfit(years, common_paths(history, model | {"h": h}, 21), 1)[0]
    assert change < -0.02
    assert np.mean(slopes > change) == near(percentile)


def test_the_level_addon_puts_the_russian_shock_at_its_percentile(history):
    model = WESTERN | {"h": 5}
    found = keyed(xlengine.calibrate_trend_level(history, model, 1990, 1999, 0.98, "RUS"))
    levels = levels_of(history, "RUS", 1960, 1999)
    errors = [levels[t] - sum(line_from_scratch(levels[:t], 5)) for t in range(30, 40)]
    assert (found["shock"], found["shock_year"]) == (pytest.approx(max(errors)), 1994)
    paths = common_paths(history, model | {"level_addon": found["level_addon"]}, 1)
    assert np.mean(paths < max(errors)) == near(0.98)


def test_the_slope_addon_makes_the_boundary_ages_uncorrelated(history):
    model = WESTERN | {"h": 5, "level_addon": 0.1}
    found = keyed(xlengine.calibrate_trend_slope(history, model))
    fitted = xlengine.fit_mortality(history, model | {"slope_addon": found["slope_addon"]}).model
    block = BlockDraws(Draws(1), range(SCENARIOS))
    ends = np.array([0, 85]), np.array([0, 0])
    pairs = [each.paths(block, 1).at(*ends) for each in fitted.forecasts]
    median = np.median([np.corrcoef(pair)[0, 1] for pair in pairs])
    assert found["correlation_without"] > 0.5
    assert median == pytest.approx(0, abs=4 / np.sqrt(SCENARIOS))


def test_the_gaps_stay_bounded_over_100_years(history):
    """Even with estimates above 1: within the bound of a stationary AR(1), unlike the trend."""
    fitted = xlengine.fit_mortality(history, WESTERN | {"h": 3}).model
    gaps, block = (
        [each.gap for each in fitted.dynamics.populations],
        BlockDraws(Draws(1), range(2000)),
    )
    assert max(gap.estimate for gap in gaps) > 1
    first, second = (each.paths(block, 100).indices[:, 0] for each in fitted.forecasts[:2])
    stationary = sum(gap.volatility / np.sqrt(1 - gap.reversion**2) for gap in gaps[:2])
    assert (first - second).std(axis=1).max() < stationary < first[-1].std() / 2
    assert np.abs(first - second).max() < 1.5


@pytest.mark.parametrize(("h", "percent"), [(2, 2.5), (3, 1.5), (5, 0.9), (10, 0.5)])
def test_capital_is_near_figures_worked_out_apart_from_the_engine(shared, h, percent):
    """England and Wales males, 1961-2010, age 65, 3%, k1 alone, with a plain standard deviation.

    The figures are unpublished: they came with the project's specification, from a program that is
    not kept. They have one decimal, and their ages and first errors are not stated.
    """
    model = {"model": "trend", "h": h, "sex": "M", "first_year": 1961, "last_year": 2010}
    model |= {"random_terms": "k1", "cohort_term": "no", "trend_errors": "sd"}
    params = {"valuation_date": "2010-12-31", "table_male": "model", "interest": 0.03}
    history = str(shared / "data/hmd/GBRTENW.Deaths_1x1.txt")
    book = [["sex", "age", "amount"], ["M", 65, 1]]
    run = xlengine.run(book, model, params | {"scenarios": SCENARIOS}, history=history)
    assert 100 * run.scr / run.bel == pytest.approx(percent, abs=0.05 + 0.1 * percent)


def test_own_rates_with_a_wide_cohort_term_get_a_warning(history):
    book = [["sex", "age", "amount", "population"], ["F", 40, 1, "CHE"]]
    model = WESTERN | {"h": 5, "population": "NLD; CHE", "sex": "F", "first_year": 1950}
    params = PARAMS | {"table_female": "model", "improvement": "model"}
    warnings = xlengine.run(book, model, params, history=history).warnings
    assert any("Set cohort_term to no" in warning.remedy for warning in warnings)


def test_an_addon_that_is_not_needed_is_0():
    found = keyed(xlengine.calibrate_trend_level(WORLD, MODEL, 2005, 2010, 0.9999))
    assert found["level_addon"] == 0
    assert found["percentile"] < 0.9999


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((2005, 2015, 95), r"arguments, percentile = 95: .* 0.95 or 95%"),
        ((2005, 2015, None), r"arguments, percentile: This is missing"),
        ((2005, 2030, 0.9), r"arguments, last_year: The history covers the years 1990 to 2019"),
        ((2005, 2007, 0.9), r"last_year = 2007: A trend needs at least 5 years"),
        ((1995, 2015, 0.9), r"needs the years from 1975"),
        ((2015, 2005, 0.9), r"first_year = 2015"),
        ((2005, 2015, 0.9, "West"), r'no population "West"'),
        ((2005, 2015, 0.9, "North", "X"), r'arguments, sex = "X"'),
        ((2005, 2015, 0.9999), r"percentile = 0.9999: .* lies between"),
    ],
)
def test_an_event_that_cannot_be_used_is_refused(arguments, text):
    with pytest.raises(xlengine.InputError, match=text):
        xlengine.calibrate_trend_h(WORLD, "trend", *arguments)


def test_the_slope_rule_needs_ages_on_both_sides_of_the_centre():
    with pytest.raises(xlengine.InputError, match="both sides of centre_age"):
        xlengine.calibrate_trend_slope(WORLD, MODEL | {"min_age": 60, "max_age": 80})

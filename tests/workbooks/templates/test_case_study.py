"""Published figures are from Silverman and Simpson (Milliman, 2011)."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import xlengine
from tests.workbooks.editing import as_written, failures, rerun, set_settings, table, template
from xlengine_workbooks.common.study import Study
from xlengine_workbooks.templates.case_study import inputs as milliman
from xlengine_workbooks.templates.case_study import outputs as case_study
from xlengine_workbooks.templates.case_study import wave_outputs as waves

PERSISTENT = {"wave_correlation": 1}
NO_CURES = {"cure_probability": 0}


def run(policies, model=milliman.MODEL, **params):
    given = milliman.tables()
    tables = given["Curve"], None, given["Improvement"], None, given["ModelTable"]
    return xlengine.run(policies, model, milliman.PARAMS | params, *tables)


@pytest.fixture(scope="module")
def whole():
    return run(milliman.portfolio(), milliman.MODEL | NO_CURES | PERSISTENT)


def test_an_april_increase_first_reaches_a_yearly_payment_in_january():
    """So the paper's index of 5% is worth what a fixed 5% is."""
    indexed = run(milliman.portfolio(200, indexed=True), "standard", **milliman.INFLATION)
    fixed = run(milliman.portfolio(200), "standard")
    assert [indexed.bel, indexed.scr] == pytest.approx([fixed.bel, fixed.scr], rel=1e-12)
    assert indexed.varied(inflation_CPI=0.03).bel < 0.9 * fixed.bel
    shown = (table(as_written(n), "Out_CaseAppendix") for n in ("case-study", "case-study-indexed"))
    assert next(shown) == next(shown)


def test_the_monthly_figures_are_those_of_the_validation_page():
    monthly = milliman.INFLATION | {"if_blank": "frequency = 12"}
    standard = run(milliman.portfolio(indexed=True), "standard", **monthly)
    assert [standard.bel / 1e6, standard.scr / 1e6] == pytest.approx([1674.2, 156.3], abs=0.05)


def test_the_curves_are_those_of_appendix_b(shared):
    published = pd.read_csv(shared / "reference/case-study-curve.csv")
    header, *rows = milliman.tables()["Curve"]
    np.testing.assert_allclose(rows, published[header], atol=1e-12)


def test_the_initial_improvements_are_those_of_the_uk(shared):
    settings = {"first_year": 1979, "last_year": 2009, "min_age": 50, "max_age": 100}
    fitted = xlengine.mortality_improvement(
        shared / "data/hmd/GBR_NP.Deaths_1x1.txt", settings | {"long_term_rate": 0.01}
    )
    means = 100 * fitted.set_index(["sex", "age"])[list(range(2001, 2010))].mean(axis=1)
    for sex, shipped in milliman.INITIAL_RATES.items():
        assert means[sex][list(milliman.INITIAL_AGES)].tolist() == pytest.approx(shipped, abs=0.006)


def test_the_whole_book_matches_appendix_a(whole):
    assert not whole.warnings
    for label, lives, ours, _, _, _, gap in case_study.APPENDIX.rows(Study(whole))[1:]:
        assert ours == pytest.approx(lives, abs=1), label
        by_design = label.startswith(("All", "Amount", "Widows"))
        assert abs(gap) < (0.002 if by_design else 5 / np.sqrt(lives)), label


def test_the_whole_book_is_near_the_papers_figures(whole):
    standard, run_off = whole.with_model("standard"), whole.with_view("run-off")
    found = np.array([standard.bel, standard.scr, standard.risk_margin]) / 1e6
    assert found == pytest.approx([1725.5, 158.6, 181.0], rel=0.05)
    assert whole.scr / 1e6 == pytest.approx(140.5, rel=0.1)
    excess = xlengine.analysis.percentile(run_off, [0.84, 0.995])[0] - whole.bel
    assert excess / 1e6 == pytest.approx([64.2, 183], rel=0.12)


def test_each_variant_is_the_run_that_its_settings_give():
    values = as_written("case-study")
    found = {row[0]: row[1:] for row in table(values, "Out_CaseRequirements")[1:]}
    paper = {row[0]: row for row in table(values, "Out_CasePaper")[1:]}
    for assumptions, kind, changes in (
        ("A", "persistent", NO_CURES | PERSISTENT),
        ("B", "redrawn", {}),
    ):
        own = run(milliman.portfolio(200), milliman.MODEL | changes, scenarios=2_000)
        names = [
            "Standard formula",
            f"Economic {assumptions}, {kind}",
            f"Internal model {assumptions}",
        ]
        approaches = xlengine.analysis.approaches(own)
        expected = approaches[["bel", "risk_margin", "scr", "total_asset_requirement"]]
        np.testing.assert_allclose([found[name] for name in names], expected)
        cost = paper[f"Cost of volatility {assumptions}"][5 if changes else 2]
        assert cost * 1e6 == pytest.approx(approaches["cost_of_volatility"][1])
    assert paper["Cost of volatility A"][5] < paper["Cost of volatility B"][5]


def test_the_charted_paths_are_the_engines_scenarios():
    """A man of 65 is 70 in the sixth year."""
    policy = [["sex", "age", "amount"], ["M", 65, 1]]
    own = run(policy, milliman.MODEL | NO_CURES, scenarios=waves.PATHS)
    alive = own.calculation.simulate_survival(
        "run-off", own.inputs.portfolio.cohorts, np.array([5, 6])
    )
    year, _, *paths = waves.RATE_PATHS["redrawn"].rows(Study(own))[6]
    assert year == 2016
    assert paths == pytest.approx(1 - alive[1] / alive[0])


def test_the_calibration_shown_is_the_one_in_the_cells(tmp_path):
    book = openpyxl.load_workbook(template("case-study"))
    sheet = book["Model table"]
    column = [cell.value for cell in sheet[6]].index("wave_sd") + 1
    sheet.cell(7, column, 0.02)
    set_settings(book, "Params", scenarios=200, view="run-off")
    values = rerun(book, tmp_path)
    assert table(values, "Out_WaveVolatility")[1][::2] == ["M 60–64", 0.02]
    correlations = [row[1:] for row in table(values, "Out_WaveCorrelations")[1:]]
    shipped = xlengine.calibrate_waves().loc[:, "wave_1":"wave_16"]
    np.testing.assert_allclose(correlations, shipped, atol=1e-4)
    assert failures(values) <= {"The SCR's sampling error is within the limit below"}


def test_another_model_is_refused():
    with pytest.raises(xlengine.InputError, match="its model is standard"):
        case_study.REQUIREMENTS.rows(Study(run(milliman.portfolio(5), "standard")))

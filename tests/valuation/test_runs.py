import numpy as np
import pytest

import xlengine
from tests import plain
from tests.books import COUPLE, COVER, PENSIONER, SIMPLE, run


def test_the_tables_of_a_run_agree_with_each_other():
    result = run([COUPLE, COVER], SIMPLE, view="run-off", centre="mean")
    figures = dict(result.summary()[["key", "value"]].to_numpy())
    scenarios = result.scenarios().set_index("rank")
    assert scenarios.at[51, "loss"] == pytest.approx(result.scr, rel=1e-12)
    assert scenarios["weight"] @ scenarios["value"] == pytest.approx(figures["mean"])
    assert scenarios["value"].std() == pytest.approx(figures["sd"])
    assert figures["scr_low"] < result.scr < figures["scr_high"]
    assert figures["technical_provisions"] == result.bel + result.risk_margin
    assert figures["excess_over_bel"] == result.scr + result.risk_margin


def test_cash_flow_percentiles_in_the_one_year_view_have_a_closed_form():
    flows = run([PENSIONER], SIMPLE, scenarios=20_000).cashflows()
    factor = np.exp(-0.0008 - 1.644854 * 0.04)
    expected = [amount for _, _, amount in plain.payments(PENSIONER, lambda year: factor)[:30]]
    np.testing.assert_allclose(flows["p95"][:30], expected, rtol=0.004)
    assert (np.diff(flows.filter(regex=r"^p\d"), axis=1) >= 0).all()


def test_explain_gives_origins_and_sources():
    params = {"valuation_date": "2025-12-31", "table_male": "PCMA00", "base_year": 2000}
    params |= {"improvement": "MP-2020", "interest": 0.03, "seed": 4}
    rows = plain.rows([PENSIONER | {"postcode": "AB1"}])
    notes = {
        row[0]: row[1:3] for row in xlengine.to_rows(xlengine.run(rows, SIMPLE, params).explain())
    }
    assert notes["seed"] == [4, "given"]
    assert notes["sigma"] == [0.04, "given"]
    assert notes["scenarios"] == [10_000, "default"]
    assert notes["confidence"] == [0.995, "regime"]
    assert notes["ignored_columns"][0] == "postcode"
    assert "Continuous Mortality Investigation; table 2338" in notes["table_male_source"][0]
    assert "MP-2020 Male" in notes["improvement_male_source"][0]


def test_any_change_that_matters_changes_the_fingerprint():
    runs = [run([COUPLE], SIMPLE), run([COUPLE]), run([COUPLE], SIMPLE | {"sigma": 0.05})]
    runs += [run([COUPLE | {name: COUPLE[name] * 0.5}], SIMPLE) for name in ("amount", "age")]
    runs += [run([COUPLE | {"id": "a"}], SIMPLE), run([COUPLE], SIMPLE, curve=plain.CURVE[:-1])]
    changes = {"seed": 2, "scenarios": 5000, "view": "run-off", "measure": "tvar", "centre": "mean"}
    changes |= {"confidence": 0.99, "table_percent": 0.9, "base_year": 2021, "improvement": 0.01}
    changes |= {"valuation_date": "2025-12-30", "regime": "qis4", "cost_of_capital": 0.05}
    changes |= {"table_rate": "force", "extend_table": "flat", "expense_inflation": 0}
    runs += [run([COUPLE], SIMPLE, **{name: value}) for name, value in changes.items()]
    assert len({result.fingerprint for result in runs}) == len(runs)
    assert run([COUPLE], SIMPLE, seed=1.0).fingerprint == runs[0].fingerprint


def test_a_changed_file_or_list_is_read_again(tmp_path):
    def bel(source):
        return xlengine.run(source, "standard", plain.PARAMS, plain.CURVE, plain.MORTALITY).bel

    path, rows, found = tmp_path / "book.csv", plain.rows([PENSIONER]), []
    for amount in (100, 200):
        path.write_text(f"sex,age,amount\nM,65,{amount}\n")
        rows[1][2] = amount
        found += [bel(path), bel(rows)]
    assert found == [found[0], found[0], 2 * found[0], 2 * found[0]]


def test_another_view_or_model_equals_a_fresh_run():
    result = run([COUPLE], SIMPLE)
    assert (
        result.with_view("Run Off").fingerprint == run([COUPLE], SIMPLE, view="run-off").fingerprint
    )
    assert result.with_model("standard").fingerprint == run([COUPLE]).fingerprint
    with pytest.raises(xlengine.InputError, match="not one of the choices"):
        result.with_view("sideways")


def test_a_single_stress_claims_no_sampling_error():
    result = run([PENSIONER], "standard")
    summary = result.summary().set_index("key")
    figures = summary.loc[["scr_low", "scr_high", "mean", "sd"]]
    assert figures["value"].tolist() == [result.scr, result.scr, result.bel + result.scr, 0]
    assert figures["meaning"].str.endswith("nothing is simulated").all()
    assert "Monte Carlo" not in str(summary["meaning"].tolist())
    assert "Monte Carlo" in str(run([PENSIONER], SIMPLE).summary()["meaning"].tolist())

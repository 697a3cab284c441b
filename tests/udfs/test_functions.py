from pathlib import Path

import pytest

import xlengine
import xlengine_udfs
from tests import plain
from tests.books import COUPLE, PENSIONER, SIMPLE
from xlengine.models.simple.model import Simple
from xlengine_udfs import ANNUITY_FACTOR, DECLARATIONS, FUNCTIONS, LIFE_EXPECTANCY
from xlengine_udfs.reference import reference_page

BASIS = {"params": plain.PARAMS, "curve": plain.CURVE, "mortality": plain.MORTALITY}


def test_formulas_over_one_run_simulate_once(monkeypatch):
    calls, original = [], Simple.projection
    monkeypatch.setattr(Simple, "projection", lambda *a: calls.append(a) or original(*a))
    xlengine.clear_cache()
    FUNCTIONS["LONGEVITY_SCR"](plain.rows([COUPLE]), SIMPLE, **BASIS)
    assert calls
    calls.clear()
    for name in ("SCR", "BEL", "RISK_MARGIN", "SUMMARY", "SCENARIOS", "EXPLAIN", "CHECK") * 3:
        FUNCTIONS[f"LONGEVITY_{name}"](plain.rows([COUPLE]), SIMPLE, **BASIS)
    assert not calls


def test_whole_columns_keep_their_rows():
    sexes = [["Sex"], ["M"], [None], ["F"], [None], [None]]
    ages = [["Age"], [65], [None], [70.5], [None], [None]]
    male, female = (
        pytest.approx(plain.value({"sex": sex, "age": age, "amount": 1}), rel=1e-12)
        for sex, age in (("M", 65), ("F", 70.5))
    )
    assert ANNUITY_FACTOR(sexes, ages, **BASIS) == [[None], [male], [None], [female]]
    assert ANNUITY_FACTOR("M", 65, **BASIS) == male


def test_terms_are_portfolio_fields():
    terms = [[name, value] for name, value in COUPLE.items() if name not in PENSIONER]
    expected = plain.value(COUPLE | {"amount": 1})
    assert ANNUITY_FACTOR("M", COUPLE["age"], terms=terms, **BASIS) == pytest.approx(expected)
    with pytest.raises(xlengine.InputError, match='Did you mean "frequency"'):
        ANNUITY_FACTOR("M", 65, terms=["frequncy", 12], **BASIS)


@pytest.mark.parametrize(
    "sex, age, message",
    [
        ([["M"], ["F"]], [[60], [61], [62]], "sizes do not match"),
        ([["M"], [None], ["F"]], [[60], [61], [62]], "row 2, sex: The cell is blank"),
        ("M", None, "age: The cell is blank"),
        ("M", [[60], [130]], "row 2, age = 130: The life is older"),
    ],
)
def test_doubtful_lives_are_refused(sex, age, message):
    with pytest.raises(xlengine.InputError, match=message):
        LIFE_EXPECTANCY(sex, age, plain.PARAMS, plain.MORTALITY)


def test_declarations_are_exported_and_fit_excels_limits():
    for name, declared in DECLARATIONS.items():
        assert getattr(xlengine_udfs, name) is FUNCTIONS[name]
        assert name in xlengine_udfs.__all__
        assert declared.example.startswith(f"={name}(")
        assert all(0 < len(part.help) <= 255 for part in (declared, *declared.arguments))
        assert len(",".join(argument.name for argument in declared.arguments)) <= 254


def test_the_reference_page_is_current():
    page = Path(__file__).parents[2] / "docs/reference/functions.md"
    assert page.read_text(encoding="utf-8") == reference_page()


def test_the_reference_page_leaves_out_no_function_argument_or_setting():
    page = reference_page()
    for name, declared in DECLARATIONS.items():
        assert f"- **`{name}" in page and declared.help in page
        assert all(f"| `{argument.name}`" in page for argument in declared.arguments), name
    functions = ("MORTALITY_IMPROVEMENT", "MORTALITY_EXPERIENCE")
    for owner in (None, "study", *xlengine.MODEL_NAMES, *functions):
        assert all(f"| `{info.key}` |" in page for info in xlengine.describe_settings(owner)), owner
    assert "| `50=10; 60=20; 80=20; 95=5` |" in page

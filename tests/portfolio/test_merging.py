from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import xlengine
from tests import plain
from tests.books import COUPLE, COVER, SAVER, SIMPLE, books, run
from xlengine.portfolio import portfolio


@settings(max_examples=15)
@given(books, books)
def test_slices_of_a_book_merge_into_the_whole(first, second):
    inputs, groups = run(first + second).inputs, np.arange(len(first + second)) % 2
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(portfolio, "_POLICIES_IN_A_SLICE", 2)
        xlengine.clear_cache()
        book = replace(inputs.portfolio)
        found = book.best_estimate(book.weights(inputs.discounting.curve, groups))
    values = [plain.value(policy) for policy in first + second]
    assert found == pytest.approx([sum(values[::2]), sum(values[1::2])], rel=1e-9, abs=1e-6)


def test_slices_with_nothing_to_pay_and_the_number_of_threads_change_nothing(monkeypatch):
    policies = [SAVER | {"amount": 0, "premium": 0, "expense": 0}] * 2 + [COUPLE, COVER, SAVER] * 3
    whole = run(policies, SIMPLE, scenarios=200)
    expected = whole.calculation.losses("one-year"), xlengine.analysis.cashflow_parts(whole)
    monkeypatch.setattr(portfolio, "_POLICIES_IN_A_SLICE", 1)
    losses = []
    for threads in (1, 3):
        xlengine.clear_cache()
        with xlengine.options(threads=threads):
            sliced = run(policies, SIMPLE, scenarios=200)
            losses.append(sliced.calculation.losses("one-year"))
            parts = xlengine.analysis.cashflow_parts(sliced)
        np.testing.assert_allclose(parts, expected[1], rtol=1e-12, atol=1e-8)
    np.testing.assert_array_equal(*losses)
    np.testing.assert_allclose(losses[0], expected[0], atol=1e-7)


def loaded_book(low, high, oldest):
    random = np.random.default_rng(1)
    loadings, ages = (
        np.exp(random.uniform(np.log(low), np.log(high), 3000)),
        random.uniform(0, 1, 3000),
    )
    return [
        (COUPLE, COUPLE, SAVER, COVER)[i % 4]
        | {"loading": 1 if i % 10 == 0 else loading, "age": oldest - 8 * age}
        for i, (loading, age) in enumerate(zip(loadings, ages, strict=True))
    ]


@pytest.mark.parametrize("shape", [(0.5, 3, 70), (0.2, 10, 60), (0.8, 1.5, 98)])
def test_a_loading_for_every_life_is_interpolated_within_a_millionth(shape):
    policies = loaded_book(*shape)
    result = run(policies, SIMPLE, view="run-off", scenarios=64, sampling="random")
    book, calculation = result.inputs.portfolio, result.calculation
    assert book.nodes is not None and len(book.cohorts) < len(book.exact.cohorts) / 5
    exact = replace(calculation, portfolio=book.exact)
    np.testing.assert_allclose(
        result.bel + calculation.losses("run-off"), exact.bel() + exact.losses("run-off"), rtol=1e-6
    )
    assert result.policy_values()["bel"].sum() == pytest.approx(result.bel, rel=1e-6)
    assert xlengine.analysis.allocation(result)["bel"].sum() == pytest.approx(result.bel)


def test_a_few_loadings_stay_exact():
    policies = [
        policy | {"loading": round(policy["loading"], 1)} for policy in loaded_book(0.5, 3, 70)
    ]
    assert run(policies).inputs.portfolio.nodes is None

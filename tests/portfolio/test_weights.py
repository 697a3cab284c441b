import tracemalloc

import numpy as np
import pytest

from tests.books import COUPLE, COVER, SAVER, run
from xlengine import clear_cache
from xlengine.portfolio import collapsing, tiling


@pytest.mark.parametrize("split", [{}, {"by_year": True}, {"groups": np.array([1, 0, 1, 2])}])
def test_the_size_of_a_chunk_changes_nothing(monkeypatch, split):
    inputs = run([COUPLE, COVER, SAVER, COUPLE | {"deferred": 2.5}]).inputs
    whole = inputs.portfolio.weights(inputs.discounting.curve, **split)
    for streams in (1, 3):
        monkeypatch.setattr(collapsing, "_STREAMS_IN_A_CHUNK", streams)
        monkeypatch.setattr(tiling, "_COLUMNS_IN_A_PART", streams)
        clear_cache()
        chunked = inputs.portfolio.weights(inputs.discounting.curve, **split)
        for new, old in zip(chunked.tiles, whole.tiles, strict=True):
            np.testing.assert_allclose(new, old, rtol=1e-13)


def test_collapsing_needs_little_more_memory_than_its_result():
    inputs = run([COUPLE | {"loading": 1 + i / 1000} for i in range(1000)]).inputs
    inputs.portfolio.weights(inputs.discounting.curve)  # compiling is not measured
    tracemalloc.start()
    try:
        result = inputs.portfolio.weights(inputs.discounting.curve, by_year=True)
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert result.nbytes < held
    assert peak < 2.5 * held


@pytest.mark.parametrize("scenarios", [1, 8, 21, 75])
def test_the_kernel_adds_up_the_terms_as_a_plain_loop_does(scenarios):
    inputs = run([COUPLE, COVER, SAVER, COUPLE | {"deferred": 2.5, "age": 60}]).inputs
    weights = inputs.portfolio.weights(inputs.discounting.curve, by_year=True)
    curves = np.random.default_rng(1).random((*weights.shape, scenarios))
    curves[0] = 1
    points, expected = curves.reshape(-1, scenarios), np.zeros((weights.totals, scenarios))
    for weight, first, second, total in zip(*weights.terms(), strict=True):
        expected[total] += weight * points[first] * points[second]
    np.testing.assert_allclose(weights.value(curves), expected, atol=1e-8)

"""Finding the distinct rows of a set of columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlengine.numerics.arrays import Ints


def distinct_rows(*columns: NDArray[Any]) -> tuple[Ints, Ints]:
    """Each row's number among the distinct rows, in sorted order, and an example of each."""
    size = len(columns[0])
    # The columns are the digits of one number, which stays below `limit`.
    numbers, limit = np.zeros(size, np.int64), 1
    for column in columns:
        if not size or column.strides == (0,) or (column == column[0]).all():
            continue
        digits, base = _digits(column)
        if limit * base >= 2**62:
            numbers, limit = _ranks(numbers, limit)
        numbers, limit = numbers * base + digits, limit * base
    numbers, count = _ranks(numbers, limit)
    examples = np.empty(count, np.int64)
    examples[numbers] = np.arange(size)
    return numbers, examples


def coded(texts: NDArray[np.object_]) -> tuple[Ints, list[str]]:
    """Each text's place among the distinct ones, and those in sorted order."""
    if texts.strides == (0,) or not len(texts):
        return np.broadcast_to(np.int64(0), len(texts)), texts[:1].tolist()
    # Most rows share a few objects, and their addresses are far quicker to compare than texts.
    texts = texts.astype(object, copy=False)
    object_number, addresses = pd.factorize(np.frombuffer(texts.tobytes(), np.intp))
    examples = np.empty(len(addresses), np.int64)
    examples[object_number] = np.arange(len(texts))
    codes, distinct = pd.factorize(texts[examples], sort=True)
    return codes.astype(np.int64, copy=False)[object_number], list(distinct)


def rows_by_code(codes: Ints) -> Sequence[Ints | slice]:
    """The rows that hold each code from 0 up, in their order."""
    if codes.strides == (0,) or not codes.any():
        return [slice(None)] if len(codes) else []
    return np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])


def _digits(column: NDArray[Any]) -> tuple[Ints, int]:
    """Small whole numbers in the order of the values, and one more than the largest."""
    if column.dtype.kind == "i" and (spread := int(np.ptp(column))) < 2**24:
        return column - column.min(), spread + 1
    digits, distinct = pd.factorize(column, sort=True)
    return digits, len(distinct)


def _ranks(numbers: Ints, limit: int) -> tuple[Ints, int]:
    """Each number's place among the distinct ones, and how many those are."""
    row_bits = len(numbers).bit_length()
    if 2 * len(numbers) < limit < 2 ** (63 - row_bits) and len(numbers):
        # Sorting numbers is far quicker than sorting rows by them, so each carries its row.
        with_rows = np.sort(numbers << row_bits | np.arange(len(numbers)))
        places = np.cumsum(np.diff(with_rows >> row_bits, prepend=-1) > 0)
        ranks: Ints = np.empty_like(numbers)
        ranks[with_rows & (1 << row_bits) - 1] = places - 1
        return ranks, int(places[-1])
    if limit > 2 * len(numbers):
        distinct, codes = np.unique(numbers, return_inverse=True)
        return codes.astype(np.int64, copy=False), len(distinct)
    places = np.cumsum(np.bincount(numbers, minlength=limit) > 0)
    return places[numbers] - 1, int(places[-1])

"""The cells of one column, summarised for reading them all at once."""

import datetime as dt
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlengine.inputs.values import is_blank, is_error, is_number, narrow
from xlengine.numerics.arrays import Flags, Floats, Ints

Codes = NDArray[np.signedinteger[Any]]

_PLAIN_NUMBERS = {float, int, type(None)}
_ORDINARY = _PLAIN_NUMBERS | {str, dt.date, dt.datetime}


class Column(ABC):
    """Cells as codes into their distinct values, so that each value is parsed once.

    The `bulk_` methods convert all the cells at once, where that is safe.
    """

    @property
    @abstractmethod
    def codes(self) -> Codes: ...

    @property
    @abstractmethod
    def blank(self) -> Flags: ...

    @abstractmethod
    def values(self, codes: Codes) -> list[Any]: ...

    @abstractmethod
    def cell(self, index: int) -> Any: ...

    @abstractmethod
    def take(self, rows: Ints) -> "Column": ...

    @abstractmethod
    def without(self, where: Flags) -> "Column":
        """A copy with these cells blank."""

    @abstractmethod
    def matching(self, pattern: str, may_end_in_digit: bool = True) -> Flags:
        """Which cells are text of this form, in any case and with any spaces round it."""

    @abstractmethod
    def texts_with_marks(self) -> Iterable[tuple[str, int]]:
        """Each text that holds a point or a comma, and how many cells hold it.

        One text may stand for all that show the same decimal mark in the same way.
        """

    @abstractmethod
    def bulk_numbers(self, mark: str | None) -> Floats:
        """The cells as numbers; NaN for one that is blank, or must be read by itself."""

    def prepare(self, as_labels: bool) -> None:  # noqa: B027 (most need nothing)
        """Do now what reading will need, so that columns can share the threads."""

    def bulk_texts(self) -> NDArray[Any] | None:
        """All the cells as text, if none has to be read by itself."""
        return None

    def bulk_dates(self) -> NDArray[np.datetime64] | None:
        """All the cells as dates, if none has to be read by itself."""
        return None

    def any_filled(self) -> bool:
        return not self.blank.all()

    def repeats(self) -> Flags:
        """Which cells hold what a cell above them holds."""
        return repeats_of_earlier(self.codes, self.blank)

    def distinct(self) -> list[Any]:
        return self.values(np.flatnonzero(np.bincount(self.codes)))


class ListColumn(Column):
    """Cells that are Python objects."""

    def __init__(self, cells: Sequence[Any]) -> None:
        self._cells = cells

    @cached_property
    def _kinds(self) -> set[type]:
        return set(map(type, self._cells))

    @cached_property
    def _plain_numbers(self) -> Floats | None:
        if not self._kinds <= _PLAIN_NUMBERS:
            return None
        try:
            return np.fromiter(self._cells, float, len(self._cells))
        except OverflowError:
            return None

    @cached_property
    def _coded(self) -> tuple[Codes, list[Any]]:
        cells = self._cells if self._kinds <= _ORDINARY else [hashable_cell(c) for c in self._cells]
        codes, distinct = pd.factorize(np.fromiter(cells, object, len(cells)))
        return np.where(codes < 0, len(distinct), codes), [*distinct, None]

    @property
    def codes(self) -> Codes:
        return self._coded[0]

    @cached_property
    def blank(self) -> Flags:
        if self._plain_numbers is not None:
            return np.isnan(self._plain_numbers)
        codes, distinct = self._coded
        if self._kinds <= {str, type(None)}:
            return np.array([not (cell and cell.strip()) for cell in distinct])[codes]
        return np.array([is_blank(cell) for cell in distinct])[codes]

    def any_filled(self) -> bool:
        return not all(map(is_blank, self._cells))

    def values(self, codes: Codes) -> list[Any]:
        distinct = self._coded[1]
        return [distinct[code] for code in codes.tolist()]

    def cell(self, index: int) -> Any:
        return hashable_cell(self._cells[index])

    def take(self, rows: Ints) -> Column:
        return ListColumn([self._cells[row] for row in rows.tolist()])

    def without(self, where: Flags) -> Column:
        pairs = zip(self._cells, where, strict=True)
        return ListColumn([None if cleared else cell for cell, cleared in pairs])

    def matching(self, pattern: str, may_end_in_digit: bool = True) -> Flags:
        if self._plain_numbers is not None:
            return np.zeros(len(self._cells), bool)
        form = re.compile(rf"\s*(?:{pattern})\s*", re.IGNORECASE)
        codes, distinct = self._coded
        return np.array(
            [
                isinstance(cell, str)
                and (may_end_in_digit or not cell[-1:].isdigit())
                and form.fullmatch(cell) is not None
                for cell in distinct
            ]
        )[codes]

    def bulk_texts(self) -> NDArray[Any] | None:
        if self._kinds != {str}:
            return None
        texts = list(map(str.strip, self._cells))
        if any(is_error(text) for text in texts if text[:1] in "#E-"):
            return None
        return np.fromiter(texts, object, len(texts))

    def texts_with_marks(self) -> Iterator[tuple[str, int]]:
        if self._plain_numbers is None:
            codes, distinct = self._coded
            for cell, count in zip(distinct, np.bincount(codes).tolist(), strict=False):
                if isinstance(cell, str) and ("." in (text := narrow(cell)) or "," in text):
                    yield text, count

    def bulk_numbers(self, mark: str | None) -> Floats:
        plain = self._plain_numbers
        return np.full(len(self._cells), np.nan) if plain is None else plain


class ConstantColumn(ListColumn):
    """A setting's value in every row. It says nothing about the table's decimal mark."""

    def __init__(self, value: str, size: int) -> None:
        super().__init__([value] * size)
        self._kinds, self._coded = {str}, (np.zeros(size, np.int8), [value, None])

    def texts_with_marks(self) -> Iterator[tuple[str, int]]:
        return iter(())


class FilledColumn(Column):
    """A column with a setting's value in some cells that were blank."""

    def __init__(self, column: Column, value: str, where: Flags) -> None:
        self._column, self._value, self._where = column, value, where

    @cached_property
    def codes(self) -> Codes:
        return np.where(self._where, 0, self._column.codes.astype(np.int64) + 1)

    @cached_property
    def blank(self) -> Flags:
        return self._column.blank & ~self._where

    def values(self, codes: Codes) -> list[Any]:
        cells = iter(self._column.values(codes[codes > 0] - 1))
        return [next(cells) if code else self._value for code in codes.tolist()]

    def cell(self, index: int) -> Any:
        return self._value if self._where[index] else self._column.cell(index)

    def take(self, rows: Ints) -> Column:
        return FilledColumn(self._column.take(rows), self._value, self._where[rows])

    def without(self, where: Flags) -> Column:
        return FilledColumn(self._column.without(where), self._value, self._where & ~where)

    def matching(self, pattern: str, may_end_in_digit: bool = True) -> Flags:
        value_matches = ListColumn([self._value]).matching(pattern, may_end_in_digit)
        return np.where(
            self._where, value_matches, self._column.matching(pattern, may_end_in_digit)
        )

    def texts_with_marks(self) -> Iterable[tuple[str, int]]:
        return self._column.texts_with_marks()

    def bulk_numbers(self, mark: str | None) -> Floats:
        return self._column.bulk_numbers(mark)


def repeats_of_earlier(codes: Codes, blank: Flags) -> Flags:
    repeated: Flags = ~blank & (np.bincount(codes) > 1)[codes]
    rows = np.flatnonzero(repeated)
    repeated[rows[np.unique(codes[rows], return_index=True)[1]]] = False
    return repeated


def hashable_cell(cell: object) -> object:
    """The cell as a number, date, text or None, so that TRUE does not pass for 1."""
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return None
    return cell if is_number(cell) or isinstance(cell, dt.date) else str(cell)

"""Whether the mark in a number such as "12,500" is a decimal mark or separates thousands.

A wrong answer is out by a factor of 1,000, so one mistyped cell must not be able to give it.
Without the setting `decimal_mark`, such a cell is read only on this evidence:

- Either way, if the other reading is out of range, as for an age of "65.125".
- As thousands, if the column has a cell such as "1.250,50". Or if one of its cells shows the mark,
  and either a second does anywhere or only one cell is in doubt.
- As decimals, if this column and another show the mark. Or if other columns show a point twice, in
  a file without semicolon separators. Or if the column's cells that show the mark outnumber those
  in doubt, or are too many to be slips. Money, such as "€12.500", is never read so.

If a table shows both marks, only the range or a cell such as "1.250,50" counts.
"""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from xlengine.inputs.columns import Column
from xlengine.inputs.values import Range, has_currency, number_readings, read_number

_GROUPED = re.compile(r"[.,]\d{3}[.,]")
_MOST_SLIPS = 4
_MOST_SLIPS_SHARE = 0.05


class NumberReader:
    """Reads one column's numbers. A cell *shows* a mark if it can be read with no other."""

    def __init__(
        self, column: Column, other_columns: Iterable[Column], allowed: Range, semicolons: bool
    ) -> None:
        self._others, self._allowed, self._semicolons = other_columns, allowed, semicolons
        self._shown: Counter[str] = Counter()
        self._ambiguous: dict[str, dict[str, float]] = {}
        self._ambiguous_cells = 0
        self._groups_thousands = False
        for text, count in column.texts_with_marks():
            readings = number_readings(text)
            if len(readings) == 1:
                self._shown[next(iter(readings))] += count
                self._groups_thousands |= bool(_GROUPED.search(text))
            elif readings:
                self._ambiguous[text] = readings
                self._ambiguous_cells += count
        # Where a column mixes the marks, the commas are reported.
        self.mark = max(self._shown, default=None)

    def read(self, cell: object) -> float:
        if not isinstance(cell, str) or cell not in self._ambiguous:
            return read_number(cell, self.mark)
        readings = self._ambiguous[cell]
        possible = [mark for mark, number in readings.items() if self._allowed.holds(number)]
        if len(possible) < 2:
            return readings[self.mark or next(iter(possible), "point")]
        return read_number(cell, self._settled_mark(cell), trust_point=False)

    @cached_property
    def _shown_elsewhere(self) -> Counter[str]:
        shown: Counter[str] = Counter()
        for column in self._others:
            for text, count in column.texts_with_marks():
                if len(readings := number_readings(text)) == 1:
                    shown[next(iter(readings))] += count
        return shown

    def _settled_mark(self, text: str) -> str | None:
        """The decimal mark of a text whose two readings both make sense, if it is beyond doubt."""
        mark = self.mark or "point"
        thousands = ("," if mark == "point" else ".") in text
        if thousands and self._groups_thousands:
            return mark
        if set(self._shown + self._shown_elsewhere) != {mark}:
            return None
        in_column, elsewhere, doubtful = (
            self._shown[mark],
            self._shown_elsewhere[mark],
            self._ambiguous_cells,
        )
        if thousands:
            settled = in_column >= doubtful or (in_column > 0 and in_column + elsewhere > 1)
        elif has_currency(text):
            settled = False  # money is not written to three decimal places
        elif elsewhere:
            settled = in_column > 0 or (elsewhere > 1 and not self._semicolons)
        else:
            # "12,50" may be "12,500" with a digit dropped, so a few such cells prove nothing.
            settled = in_column > min(doubtful, max(_MOST_SLIPS, _MOST_SLIPS_SHARE * doubtful))
        return mark if settled else None

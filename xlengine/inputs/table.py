"""A table with a header row, read a whole column at a time."""

import re
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from xlengine.context import options as context_options
from xlengine.inputs import values
from xlengine.inputs.columns import Column, ConstantColumn, FilledColumn, ListColumn
from xlengine.inputs.decimal_marks import NumberReader
from xlengine.inputs.dialect import Dialect, how_to_map
from xlengine.inputs.headers import Headers, words_of
from xlengine.inputs.languages import SEX_WORDS, YEARS_OF_AGE
from xlengine.inputs.limits import MOST_LISTED
from xlengine.inputs.problems import BadValueError, Problem, Report, nearest
from xlengine.inputs.values import Range, is_blank, normalised
from xlengine.numerics.arrays import Flags, Floats, Ints

T = TypeVar("T")

_LABELS = ("id", "group", "population", "life", "basis", "spouse_basis")
_SEX_LETTERS = {"h": "M", "w": "F", "k": "F", "v": "F"}
_AGE_IN_WORDS = re.compile(rf"\s*([\d.,]+)\s*(?:{YEARS_OF_AGE})\s*", re.IGNORECASE)
_WORDS_FOR_ZERO = ("nil", "none")
_EXAMPLES, FIRST_CELLS = 10, 100


class Table:
    """Typed columns. A cell that cannot be read is reported and gets a placeholder."""

    def __init__(
        self,
        label: str,
        columns: Mapping[str, Sequence[Any] | Column],
        row_numbers: Ints,
        report: Report,
        dialect: Dialect,
        semicolons: bool = False,
    ) -> None:
        self.label = label
        self.argument = label
        self.row_numbers = row_numbers
        self.report = report
        self.ignored: list[str] = []
        self.titles: dict[str, str] = {}
        """Each column's header, as it is written."""
        self.header_row: int | None = None
        self.unread: dict[str, Column] = {}
        """By header, the ignored columns that no message or setting has accounted for."""
        self.first_cells: list[tuple[str, list[Any]]] = []
        """Each header of a portfolio, with the first cells under it."""
        self.ranges: dict[str, tuple[Any, Any]] = {}
        """The least and the greatest value of each column that was read as numbers or dates."""
        self.examples: dict[str, list[Any]] = {}
        """A few different cells of each other column that was read."""
        self.in_percent: set[str] = set()
        self.in_months: set[str] = set()
        self.second_choices: set[str] = set()
        """The columns whose header usually has this meaning, but may have another."""
        self.date1904: bool | None = None
        """Where the table has a date system of its own."""
        self._columns = {
            name: cells if isinstance(cells, Column) else ListColumn(cells)
            for name, cells in columns.items()
        }
        self.dialect = dialect
        self._assumed: dict[str, Flags] = {
            name: np.broadcast_to(True, len(row_numbers))
            for name, column in columns.items()
            if isinstance(column, ConstantColumn)
        }
        self._semicolons = semicolons

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    def title(self, column: str) -> str:
        return self.titles.get(column, column)

    def cell(self, column: str, index: int) -> object:
        return self._columns[column].cell(index)

    def take(self, where: Flags) -> "Table":
        """Only these rows of a small table."""
        part, rows = copy(self), np.flatnonzero(where).tolist()
        part.row_numbers = self.row_numbers[where]
        part._columns = {n: ListColumn([*map(c.cell, rows)]) for n, c in self._columns.items()}
        return part

    def filled(self, column: str) -> Flags:
        return ~self._columns[column].blank if column in self else np.zeros(len(self), bool)

    def has_values(self, column: str) -> bool:
        return column in self and self._columns[column].any_filled()

    def assumed(self, column: str) -> Flags:
        """Which cells have their value from a setting."""
        if column not in self._assumed:
            return np.zeros(len(self), bool)
        return self._assumed[column] & self.filled(column)

    def assume(self, column: str, value: str, where: Flags) -> None:
        """From now on, these blank cells read as a setting's value."""
        cells = self._columns.get(column) or ConstantColumn("", len(self))
        self._assumed[column] = self.assumed(column) | where
        self._columns[column] = FilledColumn(cells, value, where)

    def clear(self, column: str, where: Flags) -> None:
        """From now on, these cells read as blank."""
        if column in self and where.any():
            self._columns[column] = self._columns[column].without(where)

    def drop_rows(self, where: Flags) -> None:
        rows = np.flatnonzero(~where)
        self.row_numbers = self.row_numbers[rows]
        self._columns = {name: cells.take(rows) for name, cells in self._columns.items()}
        self._assumed = {name: flags[rows] for name, flags in self._assumed.items()}

    def pass_over(self, column: str, message: str, remedy: str) -> None:
        """Warn that a column means something else than its header says, and do not read it."""
        title = self.title(column)
        remedy += f" To silence this, {how_to_map(self.argument, 'ignore', title)}."
        self.report.warn(self.label, message, remedy, column=title)
        self.ignored.append(title)
        del self._columns[column]

    def distinct(self, column: str) -> list[Any]:
        """The different cells that are not blank."""
        cells = self._columns[column].distinct() if column in self else ()
        return [cell for cell in cells if not is_blank(cell)]

    def matches(self, column: str, pattern: str) -> Flags:
        """Which cells are text of this form."""
        if column not in self:
            return np.zeros(len(self), bool)
        return self._columns[column].matching(pattern)

    def take_marks(self, column: str, pattern: str) -> Flags:
        """Which cells are text of this form. From now on they read as blank."""
        marked = self.matches(column, pattern)
        self.clear(column, marked)
        return marked

    def strip_marks(self, column: str, pattern: str) -> Flags:
        """Which cells are text of this form. From now on they read as the pattern's group."""
        marked = self.matches(column, pattern)
        if marked.any():
            original, form = self._columns[column], re.compile(pattern, re.IGNORECASE)
            cells = enumerate(map(original.cell, range(len(self))))
            stripped = [form.sub(r"\1", cell) if marked[row] else cell for row, cell in cells]
            self._columns[column] = ListColumn(stripped)
        return marked

    def repeats(self, column: str) -> Flags:
        """Which cells hold what a cell above them holds."""
        if not self.has_values(column):
            return np.zeros(len(self), bool)
        return self._columns[column].repeats()

    def has_columns(self, *columns: str, otherwise: str = "") -> bool:
        """Whether they are all there. Those that are not get an error, which may add a remedy."""
        missing = [column for column in columns if column not in self]
        for column in missing:
            remedy = "Add the column."
            if self.ignored:
                holding = (t for t in self.ignored if set(words_of(column)) <= set(words_of(t)))
                like = nearest(column, self.ignored) or next(holding, None)
                mapping = how_to_map(self.argument, column, like or "Your header")
                remedy = f"Add the column, or {mapping}."
                if not like:
                    remedy += f" The headers that are not read are: {', '.join(self.ignored[:12])}."
            remedy = f"{remedy} {otherwise}".strip()
            self.report.error(self.label, "This column is missing.", remedy, column=column)
        return not missing

    def require(self, column: str) -> None:
        """Report each blank cell of the column."""
        if column in self:
            self.refuse(~self.filled(column), column, "The cell is blank.", "Fill it in.")

    def refuse(self, where: Flags, column: str, message: str, remedy: str) -> None:
        """Report an error in each of these rows."""
        self.report.errors_at(
            np.flatnonzero(where),
            lambda index: Problem(self.label, message, remedy, **self._place(index, column)),
        )

    def warn(self, where: Flags, column: str, message: str, remedy: str) -> None:
        """One warning, at the first such row, with a count of the others."""
        rows = np.flatnonzero(where)
        if rows.size:
            later_rows = f" The same holds in {rows.size - 1:,} more rows." if rows.size > 1 else ""
            self.report.warn(
                self.label, message + later_rows, remedy, **self._place(rows[0], column)
            )

    def _place(self, index: int | np.integer[Any], column: str) -> dict[str, Any]:
        def cell(name: str) -> object:
            value = self._columns[name].cell(int(index)) if name in self else None
            return None if is_blank(value) else value

        label = cell("id")
        label = int(label) if isinstance(label, float) and label.is_integer() else label
        return {
            "row": int(self.row_numbers[index]),
            "id": None if label is None else str(label).strip(),
            "column": column,
            "value": cell(column),
        }

    def _convert(
        self,
        column: str,
        read: Callable[[Any], T],
        blank: T,
        bad: T,
        dtype: Any,
        where: Flags | None = None,
    ) -> NDArray[Any]:
        """Read each distinct cell once, and give the values of all the rows or those `where`."""
        if column not in self:
            return np.full(len(self), blank, dtype)
        cells = self._columns[column]
        codes = cells.codes if where is None else cells.codes[where]
        needed = np.flatnonzero(counts := np.bincount(codes))
        converted: list[T] = []
        failures: dict[int, BadValueError] = {}
        distinct = cells.values(needed)
        if where is None:
            self.examples[column] = distinct[:_EXAMPLES]
        for code, cell in zip(needed.tolist(), distinct, strict=True):
            try:
                converted.append(blank if is_blank(cell) else read(cell))
            except BadValueError as error:
                failures[code] = error.with_traceback(None)
                converted.append(bad)
                if len(failures) > MOST_LISTED:
                    message = "So many values are wrong that the rest were not checked."
                    self.report.error(self.label, message, "Check the header.", column=column)
                    break
        self._report(column, failures)
        by_code = np.full(len(counts), bad, dtype)
        by_code[needed[: len(converted)]] = np.array(converted, dtype)
        return by_code.take(codes)

    def _report(self, column: str, failures: Mapping[int, BadValueError]) -> None:
        codes, doubt = self._columns[column].codes, ""
        if column in self.second_choices:
            mapping = how_to_map(self.argument, "ignore", self.title(column))
            doubt = f" If the column is not {column}, {mapping}."

        def problem(index: int) -> Problem:
            failure, place = failures[codes[index]], self._place(index, column)
            return Problem(self.label, failure.message, failure.remedy + doubt, **place)

        for message in dict.fromkeys(failure.message for failure in failures.values()):
            failed_codes = [
                code for code, failure in failures.items() if failure.message == message
            ]
            self.report.errors_at(np.flatnonzero(np.isin(codes, failed_codes)), problem)

    def read(self, column: str, read: Callable[[Any], T], blank: T, dtype: Any) -> NDArray[Any]:
        """What `read` makes of each cell. One that it refuses is reported, and counts as blank."""
        return self._convert(column, read, blank, blank, dtype)

    def numbers(
        self, column: str, allowed: Range, default: float = np.nan, skip: Flags | None = None
    ) -> Floats:
        """The column as numbers. A blank or a cell to `skip` gets the default; a bad cell NaN."""
        if column not in self:
            return np.full(len(self), default)
        cells, in_percent = self._columns[column], column in self.in_percent
        mark, read_number = self._number_reader(column, allowed)

        per_year, of_ages = 12 if column in self.in_months else 1, column.endswith("age")

        def read(cell: object) -> float:
            if of_ages and isinstance(cell, str) and (age := _AGE_IN_WORDS.fullmatch(cell)):
                return allowed.check(read_number(age[1]))
            if default == 0 and normalised(cell) in _WORDS_FOR_ZERO:
                return 0.0
            number = read_number(cell) / per_year
            if in_percent and "%" not in values.narrow(str(cell)):
                number = values.from_percent(number, allowed)
            return allowed.check(number)

        bulk = cells.bulk_numbers(mark)
        bulk = bulk if per_year == 1 else bulk / per_year
        accepted = (bulk >= allowed.low) & (bulk <= allowed.high) & (not in_percent)
        if allowed.whole:
            accepted &= np.floor(bulk) == bulk
        numbers, one_by_one = np.where(accepted, bulk, default), ~accepted & ~cells.blank
        if skip is not None:
            numbers[skip], one_by_one[skip] = default, False
        if one_by_one.any():
            numbers[one_by_one] = self._convert(column, read, default, np.nan, float, one_by_one)
        if skip is None or not (skip & ~cells.blank).any():
            self._note_range(column, numbers)
        return numbers

    def _note_range(self, column: str, values: NDArray[Any]) -> None:
        blank = self._columns[column].blank
        if len(stated := values[~blank] if blank.any() else values):
            self.ranges[column] = np.fmin.reduce(stated).item(), np.fmax.reduce(stated).item()

    def _number_reader(
        self, column: str, allowed: Range
    ) -> tuple[str | None, Callable[[object], float]]:
        if mark := self.dialect.decimal_mark:
            return mark, partial(values.read_number, mark=mark)
        other_columns = [c for name, c in self._columns.items() if name not in (column, *_LABELS)]
        reader = NumberReader(self._columns[column], other_columns, allowed, self._semicolons)
        return reader.mark, reader.read

    def dates(self, column: str) -> NDArray[np.datetime64]:
        dates = self._dates(column)
        if column in self:
            self._note_range(column, dates)
        return dates

    def _dates(self, column: str) -> NDArray[np.datetime64]:
        if column in self and (bulk := self._columns[column].bulk_dates()) is not None:
            return bulk
        shown = values.date_orders_shown(self._columns[column].distinct() if column in self else ())
        order = self.dialect.date_order or (next(iter(shown)) if len(shown) == 1 else None)
        read = partial(values.read_date, order=order, earliest=self.dialect.two_digit_years_from)
        with context_options(date1904=self.date1904):
            return self._convert(column, read, None, None, "datetime64[D]")

    def texts(self, column: str) -> NDArray[np.object_]:
        return self._convert(column, values.read_text, "", "", object)

    def labels(self, column: str) -> NDArray[Any]:
        """Like `texts`, but a large file's may be of a fixed width, with no object for each."""
        bulk = self._columns[column].bulk_texts() if column in self else None
        return self.texts(column) if bulk is None else bulk

    def choices(self, column: str, options: Headers, default: int = -1) -> Ints:
        """The position of each cell's choice among the options; -1 for a bad cell."""
        spellings = {
            normalised(spelling): position
            for position, (name, synonyms) in enumerate(options.items())
            for spelling in (name, *synonyms)
        }
        of_sexes = {"M", "F"} <= set(options)
        unclear = self._unclear_sexes(column) if of_sexes else ()
        if of_sexes:
            places = {sex: list(options).index(sex) for sex in "MF"}
            spellings |= {word: places[sex] for sex in "MF" for word in SEX_WORDS[sex]}
            spellings |= {letter: places[sex] for letter, sex in _SEX_LETTERS.items()}
            spellings = {word: place for word, place in spellings.items() if word not in unclear}
            spellings |= {normalised(code): places[sex] for code, sex in self.dialect.sex_codes}

        def read(cell: object) -> int:
            if (letter := normalised(cell)) in unclear and letter not in spellings:
                raise BadValueError(
                    "This letter is for men in some languages, and for women in others.",
                    'Set sex_codes in params, as in "H = M; M = F" or "M = M; V = F".',
                )
            if of_sexes and (
                code := re.fullmatch(r"(\d)(?:\.0)?", values.narrow(str(cell)).strip())
            ):
                if code[1] not in spellings:
                    raise BadValueError(
                        "This is not one of the choices, and codes for the sexes differ.",
                        'Use M and F, or set sex_codes in params, as in "1 = M; 2 = F".',
                    )
                return spellings[code[1]]
            return values.read_choice(cell, spellings, options)

        return self._convert(column, read, default, -1, np.int64)

    def _unclear_sexes(self, column: str) -> tuple[str, ...]:
        """In Spanish, M is a woman and V a man. In Dutch, it is the other way round."""
        header = normalised(self.title(column))
        letters = set(map(normalised, self.distinct(column)[:FIRST_CELLS]))
        if "geslacht" in header:
            return ()
        maybe_spanish = "sexo" in header or letters & {"h", "v"}
        return ("m", "v") if maybe_spanish and "f" not in letters else ("v",)

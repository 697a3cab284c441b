"""What a table's figures and years mean: by the settings, or else by what the table says."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xlengine.basis import words
from xlengine.basis.layouts import Layout, lookalikes, table_name
from xlengine.basis.rate_table import TableForm
from xlengine.inputs.cells import year_header
from xlengine.inputs.params import Params
from xlengine.inputs.problems import BadValueError, Report
from xlengine.inputs.settings import CheckedSettings

QUANTITY_NAMES = {
    "q": "q",
    "m": "central death rates",
    "force": "forces of mortality",
    "survivors": "numbers of survivors",
}
_OF_IMPROVEMENT = ("improvement", "exponential", "trend")
_LATEST_FIRST_BIRTH = 1990
"""A table that starts later cannot be by year of birth, since it would hold no pensioners."""
_EARLIEST_USUAL_YEAR = 1960
"""Unlabelled years that start by this are read as calendar years, but with a warning."""
_OLDEST_FITTED_AGE = 109


@dataclass(frozen=True)
class MeaningReader:
    layout: Layout
    argument: str
    params: CheckedSettings[Params]
    report: Report

    @property
    def label(self) -> str:
        return self.layout.headings.cells.label(self.argument)

    def table_form(self, serves_one_sex: bool) -> TableForm:
        """With `serves_one_sex`, the table is given by a setting such as `table_male`."""
        layout = self.layout
        quantity = "improvement" if self.argument == "improvement" else self._mortality()
        if quantity != "improvement":
            self._check_dating()
        self._check_unread(serves_one_sex)
        pers = {words.per_of(column.title) for column in layout.rates.values()}
        if len(pers) > 1:
            raise BadValueError("The headers give the rates different units.", "Use one.")
        by_birth, of_survivors = self._is_by_birth(quantity), quantity == "survivors"
        per = 1 if of_survivors else pers.pop()
        may_end_blank = layout.is_one_of_several or by_birth or of_survivors
        return TableForm(layout.sex, quantity, per, by_birth, may_end_blank)

    def _check_unread(self, serves_one_sex: bool) -> None:
        """Refuse one column for both sexes, beside another that may be the other sex's."""
        layout, table = self.layout, table_name(self.argument)
        is_marked = serves_one_sex or layout.sex is not None or "rate" not in layout.rates
        is_marked = is_marked or any(column.name == "sex" for column in layout.axes)
        unread = lookalikes(layout)
        if unread and not is_marked:
            raise BadValueError(
                f'"{layout.rates["rate"].title}" would serve both sexes, and "{unread[0].title}" '
                "is not read, though it may hold the other sex's rates.",
                f'Set columns to "{table}.male = A; {table}.female = B" with the two headers, '
                f'or to "{table}.ignore = {unread[0].header}".',
            )
        like_q = [c.header for c in unread if c.header[:1] in ("q", "Q") and not c.quantity]
        if like_q and not self.params.values.dialect.columns_of(self.argument):
            read = " and ".join(column.header for column in layout.rates.values())
            message = f"The rates are taken from {read}, and not from {', '.join(like_q[:8])}."
            remedy = f'Choose with the setting columns, as in "{table}.male = {like_q[0]}".'
            self.report.warn(self.label, message, remedy)

    @property
    def _labelled(self) -> str | None:
        """The quantity that the headers name; or else a column of labels; or else a title."""
        columns, headings = self.layout.rates.values(), self.layout.headings
        said = {column.quantity for column in columns} - {None, "rate"}
        if len(said) > 1:
            raise BadValueError("The columns hold different kinds of rate.", "Give one kind.")
        labels = [column.constant_text for column in headings.columns]
        in_rows = [words.read_header(text).quantity for text in labels if len(text) > 3]
        in_rows = [quantity for quantity in in_rows if quantity in ("m", "q or m")]
        in_titles = map(words.quantity_in_title, headings.descriptions[:2])
        quantities = (*said, *in_rows, *in_titles)
        return next((quantity for quantity in quantities if quantity not in (None, "rate")), None)

    @property
    def _is_life_table(self) -> bool:
        said = {column.quantity for column in self.layout.headings.columns}
        return "q" in said and bool(said & {"m", "survivors"})

    def _mortality(self) -> str:
        """Which of `QUANTITY_NAMES` the figures are."""
        labelled, setting = self._labelled, self.params.values.table_rate
        if labelled in _OF_IMPROVEMENT and any(
            column.quantity == labelled for column in self.layout.rates.values()
        ):
            raise BadValueError("The headers are those of improvement.", "Give it as improvement.")
        if "table_rate" in self.params.entries:
            if labelled in QUANTITY_NAMES and labelled != setting:
                message = f"The table holds {QUANTITY_NAMES[labelled]} by its own account, "
                message += f"but table_rate says {setting}."
                if self._is_life_table or "survivors" in (labelled, setting):
                    raise BadValueError(message, "Leave table_rate out.")
                remedy = "The setting is followed. Correct it, or the table's labels."
                self.report.warn(self.label, message, remedy)
            return setting
        if labelled == "force":
            message = "The table holds forces of mortality by its own account."
            raise BadValueError(message, "Set table_rate to force; or to q, if they are not.")
        if labelled == "q or m":
            message = "A death rate may be a probability q or a central rate m."
            raise BadValueError(message, "Set table_rate to q or m.")
        if labelled == "other":
            message = "By its header, this column holds neither rates nor survivors."
            raise BadValueError(message, "Name another, or set table_rate to say what it holds.")
        if labelled in QUANTITY_NAMES:
            return labelled
        if self._looks_like_a_forecast() and not self._is_forecast_of_logits():
            raise BadValueError(
                "This is laid out as a fitted model's grid, which holds central rates m under "
                "the log link, as of lee-carter, and q under the logit, as of cbd.",
                "Set table_rate to m or q.",
            )
        return "survivors" if self._falls_from_a_radix() else "q"

    def _falls_from_a_radix(self) -> bool:
        alive = [*filter(None, next(iter(self.layout.rates.values())).numbers)][:8]
        return len(alive) > 1 and alive[0] % 1000 == 0 and all(a >= b for a, b in pairwise(alive))

    def _looks_like_a_forecast(self) -> bool:
        """Unrounded rates by age and year alone, which stop short of the end of life."""
        layout, rates = self.layout, next(iter(self.layout.rates.values()))
        numbers = [*filter(None, rates.numbers)]
        return (
            bool(year_header(rates.header) and numbers)
            and (layout.age.header, layout.axes) == ("age", [])
            and max(filter(None, layout.age.numbers), default=0) <= _OLDEST_FITTED_AGE
            and numbers[-1] != 1
            and max(numbers) < 5
            and 2 * sum(round(number, 8) != number for number in numbers) > len(numbers)
        )

    def _is_forecast_of_logits(self) -> bool:
        """Whether the grid is a central forecast under the logit link, which gives q.

        Such a forecast's logits run straight from year to year, but for a term by year of birth.
        """
        grid = np.array([column.numbers for column in self.layout.rates.values()], float)
        if len(grid) < 4 or grid.shape[1] < 2 or not ((grid > 0) & (grid < 1)).all():
            return False
        bends = np.diff(np.log(grid / (1 - grid)), 2, axis=0)
        return bool(np.abs(bends[1:, 1:] - bends[:-1, :-1]).max() < 1e-11)

    def improvement_form(self) -> str | None:
        labelled, setting = self._labelled, self.params.values.improvement_form
        if labelled == "survivors" or (labelled in QUANTITY_NAMES and self._is_life_table):
            raise BadValueError("A life table holds mortality rates.", "Give it as mortality.")
        if labelled == "trend" and not setting:
            raise BadValueError(
                "A trend may multiply each year's mortality by 1 - rate, or by exp(-rate).",
                "Set improvement_form to fall, exponential or change.",
            )
        if labelled == "exponential" and setting not in (None, labelled):
            message = f"The header is that of an exponential trend, but the form is {setting}."
            self.report.warn(self.label, message, "Check improvement_form, which is followed.")
        return setting or ("exponential" if labelled == "exponential" else None)

    @property
    def years(self) -> list[float]:
        """The first few, where the table has any."""
        in_column = [c.numbers for c in self.layout.axes if c.name == "year"]
        across = [float(name) for name in self.layout.rates if name.isdigit()]
        return across or [year for numbers in in_column for year in numbers if year]

    def _is_by_birth(self, quantity: str) -> bool:
        """Whether the years are years of birth."""
        if not self.years:
            return False
        layout, is_improvement = self.layout, quantity == "improvement"
        columns = [column for column in layout.axes if column.name == "year"]
        axis = " ".join(c.title for c in columns or (layout.age, *layout.rates.values()))
        texts = [*layout.headings.titles, *layout.headings.descriptions[1:]]
        says_calendar = words.names_calendar_year(axis)
        says_birth = not says_calendar and (
            words.names_birth_year(axis)
            or any(words.names_generation(column.header) for column in columns or [layout.age])
            or any(words.names_birth_year(t) and not words.names_calendar_year(t) for t in texts)
        )
        if is_improvement:
            if says_birth:
                raise BadValueError("The years are years of birth.", "Give calendar years.")
            return False
        if setting := self.params.values.table_year:
            if says_calendar if setting == "birth" else says_birth:
                message = f"The table's own labels disagree with table_year = {setting}."
                self.report.warn(self.label, message, "Check the setting, which is followed.")
            return setting == "birth"
        if says_birth or says_calendar:
            return says_birth
        return self._inferred_birth(quantity, " ".join([axis, *texts]))

    def _inferred_birth(self, quantity: str, text: str) -> bool:
        hints_birth, hints_calendar = words.names_generation(text), words.names_calendar_year(text)
        remedy = "Set table_year to calendar or birth."
        if quantity == "survivors" and not hints_calendar and (hints_birth or self._is_staircase()):
            return True
        is_early = min(self.years) <= _LATEST_FIRST_BIRTH
        if is_early and (hints_birth or (quantity == "survivors" and not hints_calendar)):
            raise BadValueError("The years may be calendar years or years of birth.", remedy)
        if (hints_birth or min(self.years) <= _EARLIEST_USUAL_YEAR) and not hints_calendar:
            message = f"The years, from {min(self.years):g}, are read as calendar years."
            self.report.warn(self.label, message, remedy)
        return False

    def _is_staircase(self) -> bool:
        """Whether each column starts an age younger, as generations seen from one year do."""
        starts = [
            next((row for row, number in enumerate(column.numbers) if number), 0)
            for column in list(self.layout.rates.values())[:3]
        ]
        return len(starts) == 3 and all(a - b == 1 for a, b in pairwise(starts))

    def _check_dating(self) -> None:
        """Warn of a table of one generation, and of a header such as qx(1999) unlike base_year."""
        if self.years:
            return
        base_year, titles = self.params.values.base_year, self.layout.headings.descriptions[0]
        if words.names_generation(titles) and words.names_birth_year(titles):
            message = "The table is for one year of birth, and serves lives born in any year."
            self.report.warn(self.label, message, "Give the other generations, in a year column.")
        for column in self.layout.rates.values() if base_year else ():
            for label in (text for text in column.labels if words.read_header(text).quantity):
                if years := {*filter(year_header, words.words_in(label))} - {str(base_year)}:
                    message = (
                        f"The header dates the rates {min(years)}, but base_year is {base_year}."
                    )
                    self.report.warn(self.label, message, "Check it.", column=label)

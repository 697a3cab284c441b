"""A table of rates under the usual headers, read as surfaces by age and calendar year."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xlengine.basis import words
from xlengine.basis.layouts import hides_a_sex, with_corner
from xlengine.basis.surface import HEADERS, SEX_NAMES, SEXES, Surface, Surfaces, surface_from_points
from xlengine.context import current
from xlengine.inputs.cells import TITLE_ROWS, Cells, year_header
from xlengine.inputs.problems import BadValueError, Report
from xlengine.inputs.table import Table
from xlengine.inputs.table_reading import read_table
from xlengine.inputs.values import CALENDAR_YEAR, WHOLE_AGE, Dialect, Range, is_blank, normalised
from xlengine.numerics.arrays import Floats, Ints
from xlengine.numerics.hashing import portable_hash

_AND_YOUNGER = r"(?:≤|<=)\s*(\d+)"
_MOST_USUAL_IMPROVEMENT = 0.15
"""Where most rates of improvement pass this, a warning says that they may be in percent."""
_Points = tuple[Ints, Ints, Floats]
"""Ages, years and rates."""


@dataclass(frozen=True)
class TableForm:
    """How a table's figures are to be understood."""

    sex: int | None = None
    """Whose rates they are, where no column says."""
    quantity: str = "q"
    """With "m" or "survivors", they are turned into q."""
    per: int = 1
    """100 for percentages, or 1000 for rates per thousand."""
    by_birth: bool = False
    may_end_blank: bool = False


def sex_of_table(cells: Cells) -> int | None:
    """The sex that the titles above the headers name, or else the sheet's name."""
    titles = []
    for _, row in cells.filled_rows(TITLE_ROWS):
        filled = [cell for cell in row if not is_blank(cell)]
        if len(filled) > 1:
            break
        titles += filled
    sex = words.sex_named(" ".join(map(str, titles)))
    return words.sex_named(cells.sheet) if sex is None and cells.file else sex


def read_surfaces(
    cells: Cells,
    argument: str,
    allowed: Range,
    report: Report,
    dialect: Dialect,
    served: Callable[[int | None], tuple[int, ...]] = lambda sex: (0, 1) if sex is None else (sex,),
    rows_of_basis: Callable[[Table], Table | None] | None = None,
    form: TableForm | None = None,
) -> Surfaces:
    """Read `age` with `male` and `female`, with `rate`, or with a column for each year.

    With no `sex` column, rates under `rate` or a year are for the sexes that `served` gives
    for the one that the table's title names, if any. The result is empty after an error.
    With `rows_of_basis`, there may be a column `basis`, and only the rows that it picks are read.
    Without `form`, the figures are taken as they stand.
    """
    is_unexamined = form is None and current().edition > 1
    errors, form = len(report.errors), form or TableForm(sex_of_table(cells))
    headers = HEADERS | {"basis": ()} if rows_of_basis else HEADERS
    table = read_table(with_corner(cells), argument, headers, report, dialect, year_header)
    if table is not None and rows_of_basis:
        table = rows_of_basis(table)
    elif table is not None and "basis" in map(normalised, table.ignored):
        message = "This column is not used, so the rates serve every life that they cover."
        remedy = "To use it, name each life's basis in the portfolio. Otherwise remove it."
        report.warn(table.label, message, remedy, column="basis")
    if table is None or not table.has_columns("age"):
        return {}
    columns = _rate_columns(table)
    serves_both = columns == ["rate"] and "sex" not in table and form.sex is None
    if is_unexamined and serves_both and hides_a_sex(cells):
        message = "One column would serve both sexes, though it or another may be for one of them."
        report.error(table.label, message, "Head the columns male and female, or keep one alone.")
    if form.may_end_blank and columns:
        table.drop_rows(~np.any([table.filled(column) for column in columns], axis=0))
    for name in ("age", "year", "sex", "population"):
        table.require(name)
    and_younger = table.strip_marks("age", _AND_YOUNGER) if allowed.low < 0 else np.zeros(0, bool)
    and_older = table.strip_marks("age", words.AND_OLDER)
    table.strip_marks("age", words.YEARS_OLD)
    ages = table.numbers("age", WHOLE_AGE)
    years = table.numbers("year", CALENDAR_YEAR)
    sexes = table.choices("sex", SEXES)
    populations = np.array([name.casefold() for name in table.texts("population")], object)
    rates = _rates(table, columns, allowed, form.per)
    if len(report.errors) > errors:
        return {}
    if np.isnan(rates).all():
        report.error(table.label, "The table holds no rates.", "Fill them in.")
        return {}

    for marked, end in ((and_younger, ages.min()), (and_older, ages.max())):
        if marked.any():
            message = "An open age group stands among the other ages."
            table.refuse(marked & (ages != end), "age", message, "Give single ages.")
    if allowed.low < 0:
        _check_unit(table, columns, rates)
    served_sexes: tuple[int, ...] = (0, 1)
    if "sex" not in table and columns[0] not in SEX_NAMES:
        served_sexes = served(form.sex)
    if columns[0].isdigit():
        years = np.array(columns, float)[:, None]
    all_ages, all_years = np.broadcast_to(ages, rates.shape), np.broadcast_to(years, rates.shape)
    surfaces: Surfaces = {}
    for population in dict.fromkeys(populations):
        for sex, sex_name in enumerate(SEX_NAMES):
            in_columns = np.array([name not in SEX_NAMES or name == sex_name for name in columns])
            in_rows = (populations == population) & ((sexes == sex) | (sexes < 0))
            selected = np.outer(in_columns, in_rows)
            filled = selected & ~np.isnan(rates)
            if not filled.any() or sex not in served_sexes:
                continue
            point_years = np.nan_to_num(all_years[filled]).astype(np.int64)
            points = all_ages[filled].astype(np.int64), point_years, rates[filled]
            with report.catching(table.label, column=f"{population} {sex_name}".strip()):
                surfaces[population, sex] = surface_in_form(points, form, cells.source)
            # A blank at either end would quietly shorten the table.
            for column, blank in zip(columns, selected & ~filled, strict=True):
                remedy = "Fill it in, or remove the row."
                table.refuse(blank & (not form.may_end_blank), column, "The cell is blank.", remedy)
    if and_younger.any():
        surfaces = {name: _down_to_birth(surface) for name, surface in surfaces.items()}
    return surfaces if len(report.errors) == errors else {}


def _rates(table: Table, columns: list[str], allowed: Range, per: int) -> Floats:
    if per == 100:
        table.in_percent = table.in_percent | set(columns)
    if per <= 100:
        return np.array([table.numbers(column, allowed) for column in columns])
    scaled = Range(allowed.low * per, allowed.high * per, f"a rate per {per:,}, as the header says")
    rates = np.array([table.numbers(column, scaled) for column in columns])
    if not (rates > 1).any():
        message = f"The header says per {per:,}, but the rates look like fractions."
        table.report.error(table.label, message, "Take the unit out of the header.")
    return rates / per


def surface_in_form(points: _Points, form: TableForm, source: str) -> Surface:
    """The points as a surface by calendar year. Their years are 0 if the table has none."""
    births = None
    if form.quantity == "survivors":
        points, source = _from_survivors(points), f"{source}, as q = 1 - l(x+1) / l(x)"
    if form.by_birth:
        births = range(points[1].min(), points[1].max() + 1)
        points, source = _by_calendar_year(points), f"{source}, by year of birth"
    ages, years, rates = points
    surface = surface_from_points(ages, years if years.any() else None, rates, source)
    if form.quantity == "m":
        origin, source = portable_hash(surface, "m"), f"{source}, as q = 1 - exp(-m)"
        surface = Surface(
            -np.expm1(-surface.rates), surface.first_age, surface.first_year, source, origin
        )
    return replace(surface, births=births)


def _from_survivors(points: _Points) -> _Points:
    """q = 1 − l(x+1) / l(x). Zeros before a generation's first age stand for no figure."""
    parts, oldest = [], points[0][points[2] > 0].max(initial=0)
    for year in np.unique(points[1]):
        rows = np.flatnonzero(points[1] == year)
        rows = rows[np.argsort(points[0][rows], kind="stable")]
        rows = rows[np.logical_or.accumulate(points[2][rows] > 0)]
        ages, alive = points[0][rows], points[2][rows]
        if len(rows) < 2:
            raise BadValueError("Survivors are needed at two ages or more.", "Add them.")
        if (rising := (np.diff(alive) > 0) & (np.diff(ages) == 1)).any():
            where = f"age {ages[1:][rising][0]}" + (f" of {year}" if year else "")
            raise BadValueError(f"The number of survivors rises at {where}.", "Correct it.")
        surviving = np.divide(alive[1:], alive[:-1], np.zeros(len(rows) - 1), where=alive[:-1] > 0)
        rates = 1 - np.append(surviving, surviving[-1])  # nobody outlives the last age
        parts.append(tuple(part[ages <= oldest] for part in (ages, points[1][rows], rates)))
    ages, years, rates = map(np.concatenate, zip(*parts, strict=True))
    return ages, years, rates


def _by_calendar_year(points: _Points) -> _Points:
    """Those born in b are aged x in b + x. The nearest generation serves any that is missing."""
    ages, years, rates = points[0], points[0] + points[1], points[2]
    parts, span = [(ages, years, rates)], np.arange(years.min(), years.max() + 1)
    for age in np.unique(ages):
        known_years, known_rates = years[ages == age], rates[ages == age]
        missing = span[(span < known_years.min()) | (span > known_years.max())]
        nearest = np.where(missing < known_years.min(), known_years.argmin(), known_years.argmax())
        parts.append((np.full(len(missing), age), missing, known_rates[nearest]))
    ages, years, rates = map(np.concatenate, zip(*parts, strict=True))
    return ages, years, rates


def _down_to_birth(surface: Surface) -> Surface:
    rates = np.pad(surface.rates, ((surface.first_age, 0), (0, 0)), "edge")
    return replace(surface, rates=rates, first_age=0)


def _check_unit(table: Table, columns: list[str], by_column: Floats) -> None:
    """Warn of improvement rates that look like percentages, yet lie below 1."""
    for column, rates in zip(columns, by_column, strict=True):
        high = np.abs(rates) > _MOST_USUAL_IMPROVEMENT
        high &= 2 * high.sum() > np.count_nonzero(rates[~np.isnan(rates)])
        if high.any():
            message = "This rate is so high that the table may be in percent or per thousand."
            table.warn(high, column, message, "Give fractions, such as 0.003 or 0.3%.")
            return


def _rate_columns(table: Table) -> list[str]:
    by_sex = [name for name in SEX_NAMES if name in table]
    by_year = [name for name in table.names if name.isdigit()]
    layouts = [names for names in (by_sex, by_year, ["rate"] * ("rate" in table)) if names]
    if len(layouts) != 1 or (by_sex and "sex" in table) or (by_year and "year" in table):
        table.report.error(
            table.label,
            "It is not clear which columns hold the rates.",
            "Beside age, give male and female; or rate; or a column for each calendar year.",
        )
        return []
    return layouts[0]

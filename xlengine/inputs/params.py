"""The settings of the `params` argument."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, ClassVar

from pydantic import BeforeValidator, ValidationInfo

from xlengine.context import current
from xlengine.inputs import values
from xlengine.inputs.cells import load
from xlengine.inputs.dialect import (
    read_columns,
    read_encoding,
    read_pairs,
    read_sex_codes,
    read_words,
)
from xlengine.inputs.files.paths import names_a_file
from xlengine.inputs.margin_settings import SCOPES, Scope, read_drivers
from xlengine.inputs.problems import BadValueError, Report
from xlengine.inputs.settings import (
    CheckedSettings,
    Entry,
    Settings,
    choice,
    date,
    dialect_of,
    number,
    read_entries,
    read_settings,
    yes_or_no,
)
from xlengine.inputs.values import CALENDAR_YEAR, WHOLE_AGE, YEARLY_RATE, Dialect, Range

MOST_SCENARIOS = 20_000_000
STUDY_SETTINGS = (
    *("law", "factors", "bands", "time_trend", "year_weights"),
    *("study_start", "study_end", "min_age", "max_age", "sex", "by"),
)
"""These are passed on as typed, and checked as the settings of a study."""

_IMPROVEMENT = Range(-0.1, 0.15, "a yearly rate from -10% to 15% as a fraction: 0.015 or 1.5%")
TABLE_SCALE = Range(0.001, 9.99, 'a multiple of the table below 10: 0.9 or "90%", not 90')
_CONFIDENCE = Range(1e-9, 1 - 1e-9, "a probability between 0 and 1: 0.995 or 99.5%")
_COST = Range(0, 0.49, "a yearly rate from 0 to 49% as a fraction: 0.06 or 6%")
_FRACTION = Range(0, 1, "a fraction from 0 to 1: 0.15 or 15%, not 15")
_ADDITION = Range(0, 0.1, "an addition to q of up to 0.1: 0.0015, not 1.5")
_FACTOR = Range(0, 5, "a multiple from 0 to 5")
_CORRELATION = Range(-1, 1, "a correlation from -1 to 1")
_SHARPE = Range(-2, 2, "a ratio from -2 to 2: 0.25 or 25%, not 25")
_PRECISION = Range(1e-5, 0.49, "a share of the SCR as a fraction: 0.01 or 1%, not 1")
_SCENARIOS = Range(2, MOST_SCENARIOS, f"a whole number from 2 to {MOST_SCENARIOS:,}", whole=True)
_FIRST_YEAR = Range(1850, 2000, "a year from 1850 to 2000, such as 1920", whole=True)
_VOLATILITY = Range(0, 0.2, "a yearly volatility from 0 to 20% as a fraction: 0.015 or 1.5%")
_EXCHANGE_RATE = Range(1e-9, 1e9, "a number above 0")
_AMOUNT = Range(0, 1e18, "an amount of 0 or more, in the results' currency")
_SEED = Range(0, 2**53 - 1, "a whole number from 0, of up to 15 digits", whole=True)


def _rate_or_name(allowed: Range) -> BeforeValidator:
    """Marks a setting that is a flat rate in this range, or the name of a table or file."""

    def read(cell: object, info: ValidationInfo) -> float | str:
        if values.is_number(cell) or values.number_readings(str(cell)):
            return allowed.check(values.read_number(cell, dialect_of(info).decimal_mark))
        return values.read_text(cell)

    return BeforeValidator(read)


PercentsByAge = tuple[tuple[float, float], ...]
"""Ages in order, each with the scale of the table there."""


def read_percents_by_age(text: str, decimal_mark: str | None) -> PercentsByAge:
    """The points in `60 = 0.7; 95 = 1`."""
    points: dict[float, float] = {}
    for left, right in read_pairs(text):
        age = float(WHOLE_AGE.check(values.read_number(left, decimal_mark)))
        if age in points:
            raise BadValueError(f"Age {age:g} is given twice.", "Keep one of them.")
        points[age] = TABLE_SCALE.check(values.read_number(right, decimal_mark))
    return tuple(sorted(points.items()))


def _table_scale(cell: object, info: ValidationInfo) -> float | str:
    """A number; or else the text of scales by age, or of a file's path."""
    decimal_mark = dialect_of(info).decimal_mark
    if isinstance(cell, str | Path) and ("=" in (text := str(cell).strip()) or names_a_file(text)):
        if "=" in text:
            read_percents_by_age(text, decimal_mark)
        return text
    return TABLE_SCALE.check(values.read_number(cell, decimal_mark))


def _text_for(read: Callable[[str], object]) -> BeforeValidator:
    """Marks a setting that keeps its text, once `read` has accepted it."""

    def check(cell: object) -> str:
        read(text := values.read_text(cell))
        return text

    return BeforeValidator(check)


class FileSettings(Settings):
    """The settings that say how tables are written."""

    # These two govern how the others are read, so they stand first.
    decimal_mark: Annotated[str | None, *choice(["point", "comma"], dot="point")] = None
    """How to read a number such as 1,250 that is written as text."""
    date_order: Annotated[
        str | None, *choice(["day-first", "month-first"], dmy="day-first", mdy="month-first")
    ] = None
    """How to read a date such as 01/02/1954 that is written as text."""
    two_digit_years_from: Annotated[int | None, number(_FIRST_YEAR)] = None
    """The first year that two digits can mean: with 1920, 54 is 1954, 05 is 2005."""
    date_system: Annotated[str | None, *choice(["1900", "1904"])] = None
    """The date system of serial numbers in a text or Parquet file."""
    encoding: Annotated[str | None, _text_for(read_encoding)] = None
    """The code page of text files that are not Unicode, if not 1252."""
    columns: Annotated[str | None, _text_for(read_columns)] = None
    """Your own headers, as in: age = EntryAge; ignore = Type; history.deaths = Dx"""
    sex_codes: Annotated[str | None, _text_for(read_sex_codes)] = None
    """Other codes for the sexes, as in: 1 = M; 2 = F"""

    @property
    def dialect(self) -> Dialect:
        return Dialect(
            self.decimal_mark,
            self.date_order,
            self.two_digit_years_from,
            None if self.date_system is None else self.date_system == "1904",
            read_encoding(self.encoding),
            read_sex_codes(self.sex_codes),
            read_columns(self.columns),
        )


class Params(FileSettings):
    """The settings of a run. The text under each field is the help that users see."""

    synonyms: ClassVar = {
        "date": "valuation_date",
        "male_table": "table_male",
        "female_table": "table_female",
        "interest_rate": "interest",
        "discount_rate": "interest",
        "improvement_rate": "improvement",
        "confidence_level": "confidence",
        "center": "centre",
        "column_mapping": "columns",
        "column_map": "columns",
        "simulations": "scenarios",
    }
    mistaken_keys: ClassVar = {
        "mortality": "Set table_male and table_female to a table's name or a file's path.",
        "curve": "Give a curve as the argument curve, or in a workbook's range Curve.",
    }
    counted_as_read: ClassVar = """
        decimal_mark date_order two_digit_years_from date_system encoding columns every_policy
        sex_codes valuation_date table_male table_female table_percent base_year table_rate
        extend_table improvement interest curve_country curve_adjusted expense_inflation expectancy
        if_blank exclude_status increase_codes currency exchange_rate inflation_X
        inflation_volatility reinsurance
        basis table_percent_male table_percent_female younger_table_male younger_table_female
        younger_until misestimation improvement_form table_year
    """ + " ".join(STUDY_SETTINGS)
    prefixed: ClassVar = {
        "basis": """
            table_male table_female table_percent base_year table_rate extend_table improvement
            table_percent_male table_percent_female younger_table_male younger_table_female
            younger_until improvement_form table_year
        """,
        "currency": "interest curve_country curve_adjusted inflation_X exchange_rate",
    }
    everyday_words: ClassVar = (
        *("basis", "currency", "exchangerate", "reinsurance"),
        *map(values.normalised, (*STUDY_SETTINGS, "misestimation")),
    )

    every_policy: Annotated[str | None, _text_for(read_pairs)] = None
    """Values for columns that the portfolio lacks, as in: sex = M; frequency = 12"""
    if_blank: Annotated[str | None, _text_for(read_pairs)] = None
    """Values for the portfolio's blank cells, as in: married = 0.8; frequency = 12"""
    exclude_status: Annotated[str | None, BeforeValidator(values.read_text)] = None
    """Leave out the rows whose status is one of these, as in: Deceased; Transferred"""
    increase_codes: Annotated[str | None, _text_for(read_pairs)] = None
    """Your own codes for increases, as in: LPI5 = RPI (0,5); GMP = Fixed 3%"""

    valuation_date: Annotated[dt.date | None, date(1920, 2200)] = None
    """The date at which ages are measured and cash flows are valued."""
    table_male: Annotated[str | None, BeforeValidator(values.read_text)] = None
    """Base table for men: a name such as PCMA00, a number, a file, model or experience."""
    table_female: Annotated[str | None, BeforeValidator(values.read_text)] = None
    """Base table for women: a name such as PCFA00, a number, a file, model or experience."""
    table_percent: Annotated[float | str, BeforeValidator(_table_scale)] = 1.0
    """Scale of the base table: 0.9 is 90% of its rates. By age, 60 = 0.7; 95 = 1, or a file."""
    table_percent_male: Annotated[float | str | None, BeforeValidator(_table_scale)] = None
    """The scale for men, in place of table_percent."""
    table_percent_female: Annotated[float | str | None, BeforeValidator(_table_scale)] = None
    """The scale for women, in place of table_percent."""
    younger_table_male: Annotated[str | None, BeforeValidator(values.read_text)] = None
    """Base table for men below the age younger_until."""
    younger_table_female: Annotated[str | None, BeforeValidator(values.read_text)] = None
    """Base table for women below the age younger_until."""
    younger_until: Annotated[int | None, number(WHOLE_AGE)] = None
    """The age from which the main tables take over from the younger ones."""
    base_year: Annotated[int | None, number(CALENDAR_YEAR)] = None
    """The calendar year that the base table describes."""
    table_rate: Annotated[
        str,
        *choice(
            ["q", "force", "m", "survivors"],
            **{"qx": "q", "mu": "force", "mx": "m", "central": "m", "lx": "survivors"},
        ),
    ] = "q"
    """What the table holds: q, the force of mortality, central rates m, or survivors. Unless
    given, its headers may say."""
    table_year: Annotated[
        str | None, *choice(["calendar", "birth"], period="calendar", cohort="birth")
    ] = None
    """Whether the table's years are calendar years or years of birth, where it does not say."""
    extend_table: Annotated[str, *choice(["no", "flat", "gompertz"], false="no")] = "no"
    """Rates below the table's first age: none, its first rate, or the log-linear slope of its first
    ten ages."""
    improvement: Annotated[float | str | None, _rate_or_name(_IMPROVEMENT)] = None
    """Yearly fall in mortality: a flat rate, a scale such as MP-2020, or model."""
    improvement_form: Annotated[str | None, *choice(["fall", "exponential", "change"])] = None
    """A year multiplies mortality by 1 - rate (fall), exp(-rate) (exponential) or 1 + rate
    (change). Fall, unless given here or in the scale's file.
    """
    basis: Annotated[str | None, BeforeValidator(values.read_text)] = None
    """The named basis, such as Works for Works.table_male, of lives that name none."""
    law: object = None
    """The law that is fitted to the records: table, gompertz, makeham-beard or hermite."""
    factors: object = None
    """The columns, of the records and the portfolio, that move the fit, as in: sex; region"""
    bands: object = None
    """Cuts that turn a number into a factor, as in: amount = 5000, 15000"""
    time_trend: object = None
    """Whether the fit allows for a trend within the study. No unless given."""
    year_weights: object = None
    """Weights from 0 to 1 for unusual years of the records: 2020=0; 2021=0.5."""
    study_start: object = None
    """The first day of the records that is studied."""
    study_end: object = None
    """The last day of the records that is studied. Needed when an exit is blank."""
    min_age: object = None
    """The youngest age last birthday of the records that is studied."""
    max_age: object = None
    """The oldest age last birthday of the records that is studied."""
    sex: object = None
    """Study only the records of this sex."""
    by: object = None
    """Splits the tables of a study. It does not change the basis."""
    misestimation: Annotated[str | None, *yes_or_no()] = None
    """Add the error of the fit to the records to a stochastic model. No unless given."""
    interest: Annotated[float | None, number(YEARLY_RATE)] = None
    """A flat annual interest rate. Leave it out when you give a curve."""
    curve_country: Annotated[str | None, BeforeValidator(values.read_text)] = None
    """The country or its code, where curve is EIOPA's workbook."""
    curve_adjusted: Annotated[str | None, *yes_or_no()] = None
    """Take EIOPA's curve with the volatility adjustment. No unless given."""
    expense_inflation: Annotated[float | None, number(YEARLY_RATE)] = None
    """Yearly growth of expenses. Needed when a policy has an expense."""
    inflation_X: Annotated[float | str | None, _rate_or_name(YEARLY_RATE)] = None
    """Put an index's name for the X, as in inflation_RPI: a flat annual rate, or a file."""
    inflation_volatility: Annotated[float | None, number(_VOLATILITY)] = None
    """Of a year's inflation. Needed when increases in payment have a floor or cap."""
    currency: Annotated[str | None, BeforeValidator(values.read_text)] = None
    """The currency of the results, such as GBP. Needed when the portfolio has several."""
    exchange_rate: Annotated[float | None, number(_EXCHANGE_RATE)] = None
    """Write it as USD.exchange_rate: what one dollar is worth in the results' currency."""
    reinsurance: Annotated[str, *choice(["gross", "net", "ceded"])] = "gross"
    """Value the whole of each policy, the share that is kept, or the share that is reinsured."""
    view: Annotated[str, *choice(["one-year", "run-off"], **{"1-year": "one-year"})] = "one-year"
    """One year of risk and a revised best estimate, or the whole run-off."""
    regime: Annotated[
        str,
        *choice(
            ["solvency-ii", "solvency-ii-2027", "solvency-uk", "sst", "ics", "qis4"],
            solvency2="solvency-ii",
        ),
    ] = "solvency-ii"
    """The rules that set the shock, measure and risk margin."""
    measure: Annotated[str | None, *choice(["var", "tvar"], es="tvar", cte="tvar")] = None
    """Value at risk, or the mean beyond it. The regime's unless given."""
    confidence: Annotated[float | None, number(_CONFIDENCE)] = None
    """The level of the measure. The regime's unless given."""
    cost_of_capital: Annotated[float | None, number(_COST)] = None
    """The yearly rate in the risk margin. The regime's unless given."""
    risk_margin_taper: Annotated[float | None, number(_FRACTION)] = None
    """Year t of the margin weighs taper^t. The regime's unless given."""
    risk_margin_floor: Annotated[float | None, number(_FRACTION)] = None
    """The least weight of a year. The regime's unless given."""
    mortality_shock: Annotated[float | None, number(_FRACTION)] = None
    """The standard rise in mortality. The regime's unless given."""
    catastrophe_shock: Annotated[float | None, number(_ADDITION)] = None
    """The standard addition to next year's q. The regime's unless given."""
    shock_factor: Annotated[float | None, number(_FACTOR)] = None
    """Multiplies the cost of a shock. The regime's unless given."""
    shock_correlation: Annotated[float | None, number(_CORRELATION)] = None
    """Between the longevity and mortality charges. The regime's unless given."""
    centre: Annotated[str, *choice(["bel", "mean"])] = "bel"
    """Capital is measured from the BEL, or from the mean of the scenarios."""
    threat_rule: Annotated[str | None, *choice(["mixture", "average"])] = None
    """Weighted scenarios join the model's before the measure is taken (mixture, unless given), or
    the SCR is the weighted average of their losses and the model's SCR.
    """
    risk_margin_method: Annotated[
        str, *choice(["projected", "formula", "proportional", "duration", "cash-flow"])
    ] = "projected"
    """How the SCR of future years is found."""
    risk_margin_scope: Annotated[str, *choice(list(SCOPES))] = "longevity"
    """The margin's risks: longevity; life, which adds mortality, expense and catastrophe; or full,
    which adds operational risk too.
    """
    lapse_charge: Annotated[float | None, number(_AMOUNT)] = None
    """Your capital for lapse risk today, for a margin of scope life or full."""
    disability_charge: Annotated[float | None, number(_AMOUNT)] = None
    """Your capital for disability risk today, for a margin of scope life or full."""
    revision_charge: Annotated[float | None, number(_AMOUNT)] = None
    """Your capital for revision risk today, for a margin of scope life or full."""
    default_charge: Annotated[float | None, number(_AMOUNT)] = None
    """Your capital for the default of reinsurers today, for a margin of scope full."""
    charge_drivers: Annotated[str | None, _text_for(read_drivers)] = None
    """Your charges run off with benefits, premiums, expenses, reinsured or bel. Give one for all,
    or as in: lapse = premiums; default = reinsured
    """
    earned_premiums: Annotated[float | None, number(_AMOUNT)] = None
    """The last twelve months' gross premiums, for operational risk. Next year's unless given."""
    sharpe_ratio: Annotated[float | None, number(_SHARPE)] = None
    """The market price of longevity risk. Unless given, the one that the risk margin implies."""
    risk_adjustment_confidence: Annotated[float | None, number(_CONFIDENCE)] = None
    """The confidence level of the IFRS 17 risk adjustment."""
    deaths: Annotated[str, *choice(["expected", "random"])] = "expected"
    """The expected number of deaths, or a date for each life."""
    scenarios: Annotated[int, number(_SCENARIOS)] = 10_000
    """How many scenarios a stochastic model simulates."""
    seed: Annotated[int, number(_SEED)] = 1
    """The same inputs and seed give the same result."""
    sampling: Annotated[str, *choice(["stratified", "random"])] = "stratified"
    """Scenarios are spread evenly along the main risk, or drawn independently."""
    precision: Annotated[float | None, number(_PRECISION)] = None
    """Add scenarios until half the SCR's 95% interval is within this share of it."""
    expectancy: Annotated[str, *choice(["cohort", "period"])] = "cohort"
    """Life expectancy follows the cohort, or keeps the first year's rates."""

    @property
    def scope(self) -> Scope:
        """The risks of the margin. Each charge that counts must have its driver."""
        name, drivers = self.risk_margin_scope, read_drivers(self.charge_drivers)
        amounts = {risk: getattr(self, f"{risk}_charge") for risk in SCOPES[name]}
        charges = [(risk, amount, drivers[risk]) for risk, amount in amounts.items() if amount]
        return Scope(name, tuple(charges), self.earned_premiums)

    @property
    def dialect(self) -> Dialect:
        return replace(
            super().dialect,
            every_policy=read_pairs(self.every_policy),
            if_blank=read_pairs(self.if_blank),
            increase_codes=read_pairs(self.increase_codes),
            exclude_status=read_words(self.exclude_status),
        )


def read_params(source: object, report: Report) -> CheckedSettings[Params] | None:
    """The checked settings, with any recorded defaults; None if the file is unreadable."""
    cells = load(source, "params", report)
    if cells is None:
        return None
    return check_params(read_entries(cells, "params", report), cells.label("params"), report)


def check_params(entries: list[Entry], label: str, report: Report) -> CheckedSettings[Params]:
    """The settings in these rows. Recorded defaults stand in for those that are left out."""
    checked = read_settings(Params, entries, label, report, Dialect())
    if "exchange_rate" in checked.entries:
        remedy = "Put the currency first, as in USD.exchange_rate."
        checked.refuse("exchange_rate", report, "This does not say which currency.", remedy)
    defaults = (current().defaults or {}).items()
    missing = [Entry(name, value, 1) for name, value in defaults if name not in checked.entries]
    if not missing:
        return checked
    recorded = read_settings(Params, missing, "recorded defaults", report, Dialect())
    update = {name: getattr(recorded.values, name) for name in recorded.entries}
    return replace(checked, values=checked.values.model_copy(update=update))


def warn_of_study_in_params(
    params: CheckedSettings[Params] | None, study: CheckedSettings[Settings], report: Report
) -> None:
    """For a function that has an argument of its own for a study's settings."""
    for name in STUDY_SETTINGS:
        if params and name in params.entries and name not in study.entries:
            message = "This function has its own argument for the study, so this is not used."
            params.warn(name, report, message, "Give it there too, if it should apply.")

"""The settings of a CMI-style improvement basis."""

import re
from typing import Annotated, ClassVar

from pydantic import BeforeValidator

from xlengine.basis.convergence import Convergence, Periods
from xlengine.basis.surface import SEX_NAMES
from xlengine.fitting.apci import Smoothing
from xlengine.fitting.recommended import FitSelection
from xlengine.inputs import values
from xlengine.inputs.cells import as_cells, load
from xlengine.inputs.problems import BadValueError, Report
from xlengine.inputs.settings import (
    CheckedSettings,
    Entry,
    choice,
    number,
    read_entries,
    read_settings,
)
from xlengine.inputs.values import CALENDAR_YEAR, WHOLE_AGE, Dialect, Range

_RATE = Range(-0.1, 0.15, "a yearly rate from -10% to 15% as a fraction: 0.015 or 1.5%, not 1.5")
_SHARE = Range(0, 1, "a share from 0 to 1: 0.5 or 50%")
_POWER = Range(0, 10, "a power of 10 from 0 to 10, such as 7")
_PERIOD = Range(1, 100, "a number of years from 1 to 100")
_USUAL_PERIODS: Periods = ((50, 10), (60, 20), (80, 20), (95, 5))
_LEVEL_SMOOTHING = 7.0


def _periods(cell: object) -> Periods:
    if values.is_number(cell) or values.number_readings(values.read_text(cell)):
        return ((0, _PERIOD.check(values.read_number(cell))),)
    parts = re.split(r"[;,]", values.read_text(cell).strip(";, "))
    pairs = [re.fullmatch(r"\s*(\d+)\s*=\s*(\d+(?:\.\d+)?)\s*", part) for part in parts]
    periods = {WHOLE_AGE.check(float(p[1])): _PERIOD.check(float(p[2])) for p in pairs if p}
    if len(periods) < len(parts):
        raise BadValueError(
            "This is not a list of ages, each once, with their years.",
            "Give one number of years, or write it as 50=10; 60=20; 80=20; 95=5.",
        )
    return tuple(sorted(periods.items()))


class ImprovementSettings(FitSelection):
    synonyms: ClassVar = {
        **FitSelection.synonyms,
        "ltr": "long_term_rate",
        "long_term": "long_term_rate",
        "convergence_period": "convergence_years",
    }

    long_term_rate: Annotated[float | None, number(_RATE)] = None
    """The yearly improvement that the rates converge to."""
    long_term_rate_male: Annotated[float | None, number(_RATE)] = None
    """The long-term rate for men, if the sexes differ."""
    long_term_rate_female: Annotated[float | None, number(_RATE)] = None
    """The long-term rate for women, if the sexes differ."""
    convergence_years: Annotated[Periods, BeforeValidator(_periods)] = _USUAL_PERIODS
    """How long the age-period part takes: one number, or ages with their years, which are
    linear in between.
    """
    cohort_convergence_years: Annotated[Periods | None, BeforeValidator(_periods)] = None
    """How long the cohort part takes, by age in the initial year. As convergence_years unless
    given.
    """
    midpoint_share: Annotated[float, number(_SHARE)] = 0.5
    """The share of the gap that is left halfway through."""
    taper_start_age: Annotated[int, number(WHOLE_AGE)] = 85
    """The last age that has the whole long-term rate."""
    # Early CMI models are said to have tapered from 90 to 120, which is unconfirmed.
    taper_end_age: Annotated[int, number(WHOLE_AGE)] = 110
    """The age at which the long-term rate, falling linearly, reaches 0."""
    initial_year: Annotated[int | None, number(CALENDAR_YEAR)] = None
    """The calendar year of a table's initial rates. Its last year unless given."""
    smoothing_age: Annotated[float, number(_POWER)] = 9.0
    """The penalty on a history's trend by age, as a power of 10."""
    smoothing_period: Annotated[float, number(_POWER)] = 7.0
    """The penalty on a history's period term, as a power of 10."""
    smoothing_cohort: Annotated[float, number(_POWER)] = 7.0
    """The penalty on a history's cohort term, as a power of 10."""
    part: Annotated[str, *choice(["total", "age-period", "cohort"])] = "total"
    """The whole improvement, or one part of it to look at."""

    @property
    def convergence(self) -> Convergence:
        return Convergence(
            self.convergence_years,
            self.cohort_convergence_years or self.convergence_years,
            self.midpoint_share,
            (self.taper_start_age, self.taper_end_age),
        )

    @property
    def smoothing(self) -> Smoothing:
        powers = (self.smoothing_age, self.smoothing_period, self.smoothing_cohort)
        return Smoothing(_LEVEL_SMOOTHING, *powers)

    def long_term(self, sex: int) -> float | None:
        of_sex = (self.long_term_rate_male, self.long_term_rate_female)[sex]
        return self.long_term_rate if of_sex is None else of_sex


def read_improvement_settings(
    source: object, report: Report
) -> CheckedSettings[ImprovementSettings] | None:
    """The checked settings. A lone number is the long-term rate."""
    lone = as_cells(source).only_value()
    if not values.is_error(lone) and (values.is_number(lone) or values.number_readings(str(lone))):
        entries, label = [Entry("long_term_rate", lone, 1)], "settings"
    elif cells := load(source, "settings", report):
        entries, label = read_entries(cells, "settings", report), cells.label("settings")
    else:
        return None
    settings = read_settings(ImprovementSettings, entries, label, report, Dialect())
    start, end = settings.values.convergence.taper
    if start >= end and not settings.wrong & {"taper_start_age", "taper_end_age"}:
        name = "taper_end_age" if "taper_end_age" in settings.entries else "taper_start_age"
        message = f"The taper would start at age {start} and end at {end}."
        remedy = "Make taper_end_age the higher. For no taper, give 149 and 150."
        report.error(label, message, remedy, **settings.place(name))
    return settings


def check_long_term(
    settings: CheckedSettings[ImprovementSettings], sexes: set[int], report: Report
) -> None:
    names = [f"long_term_rate_{sex}" for sex in SEX_NAMES]
    by_sex = [name for name in names if name in settings.entries]
    if not by_sex:
        remedy = "Give the yearly improvement that you expect in the long run, such as 1.5%."
        settings.require("long_term_rate", report, remedy)
    elif "long_term_rate" in settings.entries:
        message, remedy = "long_term_rate is given too.", "Give that, or a rate for each sex."
        settings.refuse(by_sex[0], report, message, remedy)
    else:
        for sex in sorted(sexes):
            settings.require(names[sex], report, "Give a rate for each sex.")

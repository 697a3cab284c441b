"""The names and settings that this version knows."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pkgutil import resolve_name

import pandas as pd

from xlengine.basis import documents, published
from xlengine.basis.published_names import BASE_YEARS, SCALES, TABLE_PAIRS, TABLES
from xlengine.basis.surface import SEX_NAMES, Surface
from xlengine.inputs.cells import Source, as_cells, is_omitted
from xlengine.inputs.params import Params
from xlengine.inputs.problems import BadValueError, Report
from xlengine.inputs.settings import SettingInfo, Settings
from xlengine.inputs.values import read_text
from xlengine.models.event_settings import EventSettings
from xlengine.models.registry import specification

TABLE_NAMES = (*TABLES, *TABLE_PAIRS)
SCALE_NAMES = tuple(SCALES)

_COLUMNS = ["name", "kind", "sex", "first_age", "last_age", "base_year", "number", "source"]
_OTHER_SETTINGS = {
    "study": "xlengine.experience.settings:StudySettings",
    "MORTALITY_IMPROVEMENT": "xlengine.fitting.improvement.settings:ImprovementSettings",
    "MORTALITY_EXPERIENCE": "xlengine.experience.grouped.study:StudySettings",
}
"""Like the models, these are imported only when they are asked for."""


def describe_settings(model: str | None = None) -> list[SettingInfo]:
    """The key, meaning, default and choices of each setting of `params`, `study` or a model.

    Args:
        model: One of `MODEL_NAMES`, "study", or None for `params`. "MORTALITY_IMPROVEMENT" and
            "MORTALITY_EXPERIENCE" give those of that function's argument `settings`.

    Example:
        >>> [setting.key for setting in xlengine.describe_settings("standard")]
        ['shock']
    """
    if model is None:
        return Params.describe()
    if model in _OTHER_SETTINGS:
        settings: type[Settings] = resolve_name(_OTHER_SETTINGS[model])
        return settings.describe()
    kind = specification(model)
    return kind.describe() + (EventSettings.describe() if kind.takes_events else [])


def mortality_tables(search: Source = None) -> pd.DataFrame:
    """The published tables and improvement scales that can be named, with their ages and source.

    The column `name` is what to give as `table_male`, `table_female` or `improvement`.

    Args:
        search: Words of a name or title, such as "Pri-2012 retiree" or "Canadian". The whole
            collection is searched. Without it, the short names are listed.

    Example:
        >>> tables = xlengine.mortality_tables("IAM 2012 basic")
        >>> tables[["name", "sex", "last_age", "base_year"]].values.tolist()
        [['IAM 2012 Basic', 'male', 120, 2012], ['IAM 2012 Basic', 'female', 120, 2012]]
    """
    report, words = Report(), ""
    with report.catching("search"):
        if not is_omitted(search):
            if (cell := as_cells(search).only_value()) is None:
                raise BadValueError("There are several cells.", "Give the words in one cell.")
            words = read_text(cell)
        if not (rows := [*_listed_tables(words), *_listed_scales(words)]):
            remedy = "Try fewer words, or leave the search out to see the short names."
            raise BadValueError(f'No table that can be used has the words "{words}".', remedy)
    report.raise_errors()
    return pd.DataFrame(rows, columns=_COLUMNS, dtype=object)


def _is_sought(name: str, number: int, search: str) -> bool:
    return published.has_words(f"{name} {published.headings()[number].title} {number}", search)


def _listed(name: str, kind: str, sex: int | None, rates: Surface, number: int) -> list[object]:
    whom, ages = None if sex is None else SEX_NAMES[sex], (rates.first_age, rates.last_age)
    return [name, kind, whom, *ages, BASE_YEARS.get(number), number, rates.source]


def _listed_tables(search: str) -> Iterator[list[object]]:
    tables: list[tuple[str, int, str | None]] = [(name, n, None) for name, n in TABLES.items()]
    tables += [(name, n, pair.part) for name, pair in TABLE_PAIRS.items() for n in pair.numbers]
    with_short_names = {number for _, number, _ in tables}
    for number, heading in published.headings().items() if search else ():
        if number not in with_short_names and re.search(
            documents.MORTALITY_CONTENT, heading.content
        ):
            tables.append((f"t{number}", number, None))
    for name, number, part in tables:
        if _is_sought(name, number, search):
            with suppress(BadValueError):  # naming it gives the cause
                table = published.published_table(number, part)
                yield _listed(name, "table", table.sex, table.surface, number)


def _listed_scales(search: str) -> Iterator[list[object]]:
    for name, numbers in SCALES.items():
        for sex, number in enumerate(numbers):
            if _is_sought(name, number, search):
                scale = published.named_scale(name)["", sex]
                yield _listed(name, "improvement", sex, scale, number)

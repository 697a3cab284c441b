"""Columns that are not read, but whose header or content suggests that they matter."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import NamedTuple

from xlengine.inputs.columns import Column
from xlengine.inputs.dialect import how_to_map
from xlengine.inputs.headers import Vocabulary, words_of
from xlengine.inputs.problems import nearest
from xlengine.inputs.table import Table
from xlengine.inputs.values import is_blank, normalised, number_readings
from xlengine.portfolio.reading.columns import holds_fractions
from xlengine.portfolio.reading.headers import HEADERS, PLAIN_HEADERS
from xlengine.portfolio.reading.status import GONE

_MOST_CATEGORIES = 30
_MOST_SEARCHED = 250_000
_DATE = re.compile(r"\d[-/.]\w+[-/.]\d")
_CURRENCIES = "gbp|eur|usd|chf|dkk|sek|nok|cad|aud|nzd|jpy|zar|pln|[£$€¥]"


class Subject(NamedTuple):
    """Something that moves the answer, and the signs that a column is about it."""

    columns: tuple[str, ...]
    """Those that are read for it. The first is offered."""
    assumed: str
    """What holds if none of them has a value."""
    header: str
    """A pattern for some whole words of the header."""
    content: str = ""
    """A pattern for a `normalised` cell."""
    always: bool = False
    """Whether the column may add to those that are read."""


_SUBJECTS = (
    Subject(
        ("status",),
        "Every row is valued as alive and in force.",
        r"date of (death|exit)|(death|exit|lapse) date|dod|deceased|died|dead|lapsed",
        f"(?:{GONE.pattern})(?!benefit|inservice).*",
        always=True,
    ),
    Subject(
        ("revaluation", "revaluation_index"),
        "Nothing grows in deferment.",
        r"reval\w*|defer\w* (increases?|index\w*)|(increases?|index\w*) (in )?defer\w*",
        always=True,
    ),
    Subject(("cap", "floor"), "Increases have no limits.", "caps?|capped|floor|collar"),
    Subject(
        ("escalation", "index"),
        "Pensions do not increase.",
        r"[rcl]pi|hicp|index(ed|ation|atie|ering)|(?<!row )index \w+|inflation|incr?|increas\w+"
        r"|esc|escalat\w+|cola|uplift|\w*dynamik|\w*anpassung|rivalutazione",
        r"[rcl]pi(\W.*|\d.*|max.*|min.*|cap.*|catchup)?|hicp.*|indexlinked|fixed\d.*",
        always=True,
    ),
    Subject(
        ("spouse_amount", "spouse_fraction"),
        "No spouse's pension is paid.",
        r"spous\w+|partner\w*|widow\w*|joint|survivors?|survivorship|r[eé]versi\w+|depend[ae]nts?"
        r"|second(ary)? (life|annuitant|age|sex)|contingent|beneficiary|continuation|j s|wife"
        r"|husband|(age|sex|gender|dob) (two|f|y)|witwe\w*|hinterblieben\w+|ehe(gatte|partner)\w*"
        r"|conjoint|nabestaanden\w*|coniuge|c[oó]nyuge|viudedad|[æe][gk]tef[æe]lle\w*"
        r"|e[ft]terlev\w+",
        "joint(life|(and|&)?survivor.*)?|j&s.*",
        always=True,
    ),
    Subject(
        ("married",),
        "A member has a spouse wherever the row gives a spouse's share.",
        "marital|married",
        "married",
    ),
    Subject(("death_benefit",), "Nothing is paid on a death in deferment.", "death", always=True),
    Subject(
        ("lump_sum", "commutation"),
        "No cash is paid at retirement.",
        r"lump|cash|commut\w+|pcls|tfc",
        always=True,
    ),
    Subject(
        ("retirement_age", "start_date", "deferred"),
        "Every pension is paid from the valuation date.",
        r"nr[ad]|np[ad]|retire\w*|retd?|dor|vesting|commence\w*|start|defer\w*",
        "deferred.*|preserved",
    ),
    Subject(
        ("guarantee",),
        "No payment is guaranteed.",
        r"\w*gu?arant\w*|guar|gtee|gtd|certain",
        r".*(?<!un)certain.*",
        always=True,
    ),
    Subject((), "Ages and terms count from the valuation date.", "duration (m|y|if)\\w*|elapsed"),
    Subject(("reinsured",), "Nothing is reinsured.", r"re(in|as)sur\w+|ceded|cession|quota"),
    Subject(("currency",), "All amounts are in one currency.", "currency|ccy|fx", _CURRENCIES),
    Subject(
        ("basis", "loading", "age_rating"),
        "Every life has the same mortality for its age and sex.",
        r"basis|mortality|rating|rated|impair\w+|ill health|enhanced",
        r"s[1-4][pnid][mf]a.*|p[cn]?[mf][al]\d\d.*|illhealth|impaired",
    ),
    Subject(("status",), "Every row is valued as alive and in force.", "(?<!marital )status"),
    Subject(
        ("amount",),
        "",
        r"gmp|avcs?|bridg\w+|(pre|post) (pension|excess)|(pension|annuity|benefit) (pre|post)"
        r"|pensions?|annuity|benefits?|bonus\w*|riders?|refund|surrender|maturity|endowment"
        r"|sum (as|in)sured|value protect\w+|vp|overlap|reduction|step (up|down)|orphans?|child\w*"
        r"|supplement\w*|rente|pensioen",
        ".*refund.*|valueprotect.*",
        always=True,
    ),
)
_LABEL = re.compile(r"\b(\w*name|initials?|title|id|ref\w*|(?<!yes )no|number|nino|address)$")
_OF_A_SPOUSE = {
    "spouse_date_of_birth": "dob|birth|born",
    "spouse_age": "age",
    "spouse_sex": "sex|gender",
}
_OF_A_PERSON = Subject(
    ("life",),
    "Its values repeat, but each row is taken for a different life.",
    r"nino|ssn|national insurance|(ni|member|person|life|customer) (no|number|ref\w*|id|key)"
    r"|^member$|tranche",
)


def warn_of_unread(table: Table, valuation_date: dt.date | None) -> None:
    """Warn of each such column, unless the setting `columns` says to ignore it."""
    if not table.unread:
        return
    used = [name for name in table.names if table.has_values(name)]
    plain, first_cells = Vocabulary(PLAIN_HEADERS), dict(table.first_cells)
    newer = {normalised(name): name for name in HEADERS if name not in (*PLAIN_HEADERS, *used)}
    for title, column in table.unread.items():
        subject = _subject(table, title, column, first_cells[title], used)
        if not subject and _may_be_a_start(first_cells[title], used, valuation_date):
            subject = next(s for s in _SUBJECTS if "start_date" in s.columns)
        like = newer.get(nearest(normalised(title), newer, 0.85) or "")
        like = like or plain.resembled(title, used)
        if like not in ("id", "life") and _LABEL.search(" ".join(words_of(title))):
            like = None
        subject = subject or next((s for s in _SUBJECTS if like in s.columns), None)
        if not (like or subject):
            continue
        message = "This column is not used."
        if subject:
            read = [name for name in subject.columns if name in used]
            message += (
                f" Nothing is added to what is in {' and '.join(read)}."
                if read
                else f" {subject.assumed}"
            )
            like = _likeliest(subject, like, title, first_cells[title], used)
        remedy = "If it matters, work it into the columns that are read, or into more rows."
        if like == "life" and "tranche" in words_of(title):  # it numbers rows, not people
            remedy = "Give one person's rows the same value in a column life."
        elif like:
            remedy = f'If it means "{like}", {how_to_map("portfolio", like, title)}.'
        remedy += f' To silence this, set columns to "ignore = {title}".'
        table.report.warn(table.label, message, remedy, row=table.header_row, column=title)


def _may_be_a_start(cells: Sequence[object], used: list[str], today: dt.date | None) -> bool:
    """Whether some cells are dates in a later year, and no column that is read accounts for one."""
    if today is None or {"start_date", "retirement_age", "deferred", "term"} & set(used):
        return False
    dates = " ".join(filter(_DATE.search, map(str, cells)))
    return any(int(year) > today.year for year in re.findall(r"\b2[01]\d\d\b", dates))


def _likeliest(
    subject: Subject, like: str | None, title: str, cells: Sequence[object], used: list[str]
) -> str | None:
    """Which column to offer for one that is about this subject. `like` is what it resembles."""
    columns, header = subject.columns, " ".join(words_of(title))
    if "spouse_fraction" in columns:
        for name, words in _OF_A_SPOUSE.items():
            if re.search(rf"\b(?:{words})\b", header):
                return None if name in used else name
    if {"spouse_amount", "lump_sum"} & set(columns):
        if set(columns) & set(used) or not any(number_readings(str(cell)) for cell in cells):
            return None
        return columns["%" in title or holds_fractions(cells)]
    if "loading" in columns and all(number_readings(str(cell)) for cell in cells):
        columns = columns[1:]
    if "start_date" in columns and any(_DATE.search(str(cell)) for cell in cells):
        return None if "start_date" in used else "start_date"
    if "start_date" in columns and not any(number_readings(str(cell)) for cell in cells):
        return None if "status" in used else "status"
    if like in columns:
        return like
    return next((name for name in columns if name not in used), None)


def _subject(
    table: Table, title: str, column: Column, first_cells: Sequence[object], used: list[str]
) -> Subject | None:
    """What the header suggests, or else the content. A long column is judged by its first cells."""
    cells, searched = {cell for cell in first_cells if not is_blank(cell)}, False
    if len(table) <= _MOST_SEARCHED and len(cells) <= _MOST_CATEGORIES:
        cells, searched = {cell for cell in column.distinct() if not is_blank(cell)}, True
    if searched and not cells:
        return None
    header = " ".join(words_of(re.sub(r"(?<![\d.])2$", " two", title)))
    words = {normalised(c) for c in cells if isinstance(c, str) and not number_readings(c)}
    words = words if len(words) <= _MOST_CATEGORIES else set()
    open_subjects = [s for s in _SUBJECTS if s.always or not set(s.columns) & set(used)]
    by_content = [
        subject
        for subject in open_subjects
        # One currency is harmless.
        if sum(bool(re.fullmatch(subject.content, word)) for word in words)
        > (subject.content == _CURRENCIES)
    ]
    by_header = [s for s in open_subjects if re.search(rf"\b(?:{s.header})\b", header)]
    if _LABEL.search(header):  # a spouse's name matters only where no spouse is valued
        by_header = [subject for subject in by_header if not set(subject.columns) & set(used)]
    # A header tells revaluation from increases in payment, which are written alike.
    in_deferment = [subject for subject in by_header if "revaluation" in subject.columns]
    if subjects := in_deferment + by_content + by_header:
        return subjects[0]
    if "life" not in used and re.search(rf"\b(?:{_OF_A_PERSON.header})\b", header):
        return _OF_A_PERSON if column.repeats().any() else None
    return None

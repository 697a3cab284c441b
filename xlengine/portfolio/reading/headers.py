"""The columns of a portfolio, with their other names and their units."""

from xlengine.inputs.headers import (
    LIVES,
    MONEY,
    PROPORTION,
    TIMES_A_YEAR,
    YEARS,
    SynonymsWithUnit,
    with_second_choices,
)

PLAIN_HEADERS = {
    "sex": ("gender",),
    "age": SynonymsWithUnit.of(YEARS, "exact age", "current age", "attained age"),
    "amount": SynonymsWithUnit.of(
        MONEY,
        "annual pension",
        "annual amount",
        "annual annuity",
        "pension",
        "benefit",
        "annual benefit",
        "annuity amount",
        "sum assured",
        "sum insured",
    ),
    "date_of_birth": ("dob", "birth date", "birthday"),
    "id": ("policy", "policy id", "policy number", "policy no", "member id"),
    "group": ("segment",),
    "population": (),
    "count": SynonymsWithUnit.of(
        LIVES, "lives", "number of lives", "no of lives", "num lives", "# of lives", "policy count"
    ),
    "product": ("product type", "policy type", "type"),
    "deferred": SynonymsWithUnit.of(
        YEARS,
        "deferment",
        "deferral",
        "deferred years",
        "deferred period",
        "deferment period",
        "deferral period",
    ),
    "term": SynonymsWithUnit.of(YEARS, "remaining term", "outstanding term", "policy term"),
    "guarantee": SynonymsWithUnit.of(
        YEARS,
        "guarantee years",
        "guarantee period",
        "guarantee term",
        "guaranteed",
        "guaranteed period",
        "period certain",
    ),
    "escalation": SynonymsWithUnit.of(
        PROPORTION,
        "escalation rate",
        "indexation",
        "pension increase",
        "pension increases",
        "pension increase rate",
    ),
    "revaluation": SynonymsWithUnit.of(PROPORTION, "revaluation rate"),
    "frequency": SynonymsWithUnit.of(
        TIMES_A_YEAR, "payment frequency", "freq", "payments per year", "payments a year"
    ),
    "timing": ("payment timing",),
    "spouse_sex": ("spouse gender",),
    "spouse_age": SynonymsWithUnit.of(YEARS),
    "spouse_date_of_birth": ("spouse dob", "spouse birth date"),
    "spouse_fraction": SynonymsWithUnit.of(
        PROPORTION, "spouse share", "spouse percent", "spouse proportion", "reversion"
    ),
    "loading": SynonymsWithUnit.of(PROPORTION, "mortality loading"),
    "premium": SynonymsWithUnit.of(MONEY, "annual premium"),
    "premium_term": SynonymsWithUnit.of(
        YEARS, "premium years", "premium paying term", "premium payment term"
    ),
    "expense": SynonymsWithUnit.of(MONEY, "expenses", "annual expense"),
}
"""Those that need no index, currency or basis besides the run's own."""

_ALL_HEADERS = PLAIN_HEADERS | {
    "life": ("life id", "life number", "life no", "person", "person id"),
    "status": ("member status", "membership status", "policy status"),
    "retirement_age": SynonymsWithUnit.of(
        YEARS, "normal retirement age", "normal pension age", "pension age", "nra", "npa"
    ),
    "start_date": ("pension start date", "payment start date", "annuity start date"),
    "commutation": SynonymsWithUnit.of(PROPORTION, "proportion commuted", "commuted share"),
    "commutation_factor": ("cash factor",),
    "lump_sum": SynonymsWithUnit.of(MONEY, "retirement lump sum", "cash at retirement"),
    "death_benefit": SynonymsWithUnit.of(MONEY, "death in deferment lump sum"),
    "married": SynonymsWithUnit.of(PROPORTION, "proportion married", "marriage rate"),
    "spouse_age_difference": SynonymsWithUnit.of(YEARS, "spouse age diff", "spouse age gap"),
    "spouse_amount": SynonymsWithUnit.of(MONEY, "spouse pension", "spouse's pension"),
    "reinsured": SynonymsWithUnit.of(PROPORTION, "ceded", "quota share", "reinsured share"),
    "currency": ("ccy", "currency code"),
    "index": ("inflation index", "escalation index", "increase index"),
    "floor": SynonymsWithUnit.of(PROPORTION, "escalation floor", "increase floor"),
    "cap": SynonymsWithUnit.of(PROPORTION, "escalation cap", "increase cap"),
    "increase_month": ("escalation month", "month of increase"),
    "revaluation_index": (),
    "revaluation_floor": SynonymsWithUnit.of(PROPORTION),
    "revaluation_cap": SynonymsWithUnit.of(PROPORTION),
    "basis": ("mortality basis",),
    "spouse_basis": ("spouse mortality basis",),
    "age_rating": SynonymsWithUnit.of(YEARS, "age adjustment"),
}

_MEMBER = "(?:primary|members?|annuitants?|policyholders?|insured|firstlife|life1)"
_SPOUSE = (
    "(?:spouses?|partners?|depend[ae]nts?|survivors?|widow(?:er)?s?|reversion(?:ary)?|life2"
    "|(?:joint|second(?:ary)?|contingent)(?:life|annuitant)?)"
)
_BIRTH = "(?:dob|dateofbirth|birthdate)"
_SHARE = "(?:%|pct|percent(?:age)?|fraction|share|proportion)"
_PERIOD = "(?:period|term)?"
HEADERS = with_second_choices(
    _ALL_HEADERS,
    {
        "id": "(?:member(?:ship)?|contract|(?:model)?point)(?:id|no|number|ref|reference)"
        "|policy(?:ref|reference)",
        "sex": f"{_MEMBER}(?:sex|gender)",
        "age": f"{_MEMBER}age",
        "date_of_birth": _MEMBER + _BIRTH,
        "amount": "pensionamount|faceamount",
        "spouse_sex": f"{_SPOUSE}(?:sex|gender)|(?:sex|gender)of{_SPOUSE}",
        "spouse_age": f"{_SPOUSE}age|ageof{_SPOUSE}",
        "spouse_date_of_birth": f"{_SPOUSE}{_BIRTH}|{_BIRTH}of{_SPOUSE}",
        "spouse_fraction": f"(?:{_SPOUSE}(?:pension|benefit)?|continuation|j&?s){_SHARE}",
        "spouse_amount": f"{_SPOUSE}(?:pension|amount)",
        "married": f"joint(?:life)?|has{_SPOUSE}|{_SPOUSE}present",
        "escalation": "(?:annual)?increases?(?:rate|inpayment)?|cola(?:rate)?|indexationrate"
        "|escalationinpayment|esc(?:al)?rate",
        "revaluation": "reval(?:rate)?|(?:revaluation|increases?)indeferment",
        "guarantee": f"(?:years|months)?certain{_PERIOD}|(?:gtee|guaranteed?){_PERIOD}",
    },
)

_ALTERNATIVES = (
    ("age", "date_of_birth"),
    ("deferred", "retirement_age", "start_date"),
    ("spouse_age", "spouse_date_of_birth", "spouse_age_difference"),
    ("spouse_fraction", "spouse_amount"),
    ("escalation", "index"),
    ("revaluation", "revaluation_index"),
)
"""Ways of giving one thing. A row that has one of them is not blank, for the setting if_blank."""


def ways_to_give(column: str) -> tuple[str, ...]:
    """The column, with any others that can say the same thing."""
    return next((ways for ways in _ALTERNATIVES if column in ways), (column,))

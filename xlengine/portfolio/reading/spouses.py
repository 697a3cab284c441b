"""The spouse: their sex and age, the chance that there is one, and what they receive."""

import datetime as dt
import re

import numpy as np

from xlengine.basis.surface import SEXES
from xlengine.inputs.ages import SAME_AGE
from xlengine.inputs.table import Table
from xlengine.inputs.values import Range
from xlengine.numerics.arrays import Flags, Floats, Ints
from xlengine.portfolio.policies import compact
from xlengine.portfolio.reading.ages import read_ages
from xlengine.portfolio.reading.columns import (
    AMOUNT,
    SHARE,
    Fields,
    holds_fractions,
    numbers,
    rule_out,
)

_SEXES = {**SEXES, "opposite": ("opp", "opposite sex")}
_OPPOSITE = len(SEXES)
_DIFFERENCE = Range(-80, 80, "the spouse's age less the member's, in years from -80 to 80")
_HUSBAND_OLDER = r"husbands? (\d\d?) (?:years? )?older"
_YES, _NO = "y|yes|true|married|joint", "n|no|false|single|unmarried|widowed|divorced"
_ASSUMED = ("spouse_age_difference", "spouse_fraction", "spouse_amount")


def read_spouses(
    table: Table, sex: Ints, age: Floats, dependant: Flags, valuation_date: dt.date | None
) -> Fields:
    """Where no spouse has a benefit, their sex is -1 and their age NaN."""
    has_age = table.filled("spouse_age") | table.filled("spouse_date_of_birth")
    if dependant.any():
        _assume_no_spouse(table, dependant & ~has_age)
    spouse_sex = table.choices("spouse_sex", _SEXES)
    if (opposite := spouse_sex == _OPPOSITE).any():
        spouse_sex = np.where(opposite, np.where(sex < 0, -1, 1 - sex), spouse_sex)
    spouse_age = read_ages(table, "spouse_age", "spouse_date_of_birth", valuation_date)
    has_share = table.filled("spouse_fraction") | table.filled("spouse_amount")
    no_share = (
        "There is a spouse, but no share.",
        "Give the share that the spouse receives; 0 means none.",
    )
    table.refuse(has_age & ~has_share, "spouse_fraction", *no_share)
    if table.has_values("spouse_age_difference"):
        by_difference = table.filled("spouse_age_difference") & ~has_age
        rule_out(table, by_difference & ~has_share, "spouse_age_difference", *no_share)
        spouse_age, has_age = (
            _with_differences(table, sex, age, spouse_age),
            has_age | by_difference,
        )
    if "spouse_fraction" in table.in_percent and holds_fractions(table.distinct("spouse_fraction")):
        table.in_percent.remove("spouse_fraction")  # no spouse's share is 1% or less
    fields: Fields = {"spouse_fraction": numbers(table, "spouse_fraction", SHARE, 0)}
    paid = fields["spouse_fraction"] > 0
    if table.has_values("spouse_amount"):
        fields["spouse_amount"] = table.numbers("spouse_amount", AMOUNT, 0)
        message = "The spouse's pension is also given by spouse_fraction."
        remedy = "Keep one of them in the row."
        table.refuse(paid & (fields["spouse_amount"] > 0), "spouse_amount", message, remedy)
        paid |= fields["spouse_amount"] > 0
    described = has_age & table.filled("spouse_sex")
    if table.has_values("married"):
        married = _read_married(table, has_share)
        paid &= described | (married > 0)
        fields = {name: np.where(paid, share, 0.0) for name, share in fields.items()}
        fields["married"] = np.where(paid, married, 1.0)
    for column in sorted({"spouse_fraction", "spouse_amount"} & set(fields)):
        table.refuse(
            (fields[column] > 0) & ~described & has_age,
            column,
            "There is a spouse's share, but the spouse's sex is missing.",
            'Give spouse_sex. To assume it, set if_blank to "spouse_sex = opposite".',
        )
        table.refuse(
            (fields[column] > 0) & ~has_age,
            column,
            "There is a spouse's share, but the spouse's sex or age is missing.",
            "Give spouse_sex, and spouse_age, spouse_date_of_birth or spouse_age_difference; "
            "or make the share 0. To assume them, set if_blank to "
            '"spouse_sex = opposite; spouse_age_difference = husband 3 years older".',
        )
    return fields | {
        "spouse_sex": compact(np.where(paid, spouse_sex, -1)),
        "spouse_age": compact(np.where(paid, spouse_age, np.nan)),
    }


def _assume_no_spouse(table: Table, dependants: Flags) -> None:
    """What the settings assume of members' spouses does not hold for a widow or a child."""
    assumed = dependants & np.logical_or.reduce([table.assumed(column) for column in _ASSUMED])
    table.warn(
        assumed,
        "status",
        "A dependant leaves no spouse's pension, so the settings give this row no spouse.",
        "If one is due, give spouse_age in the row.",
    )
    for column in (*_ASSUMED, "married"):
        table.clear(column, assumed)


def _with_differences(table: Table, sex: Ints, age: Floats, stated_age: Floats) -> Floats:
    column = "spouse_age_difference"
    by_sex = table.matches(column, _HUSBAND_OLDER)
    implied = age + table.numbers(column, _DIFFERENCE, skip=by_sex)
    for cell in table.distinct(column) if by_sex.any() else ():
        if words := re.fullmatch(_HUSBAND_OLDER, str(cell).strip(), re.IGNORECASE):
            years = np.where(sex == list(SEXES).index("M"), -1, 1) * int(words[1])
            implied = np.where(table.matches(column, re.escape(words[0])), age + years, implied)
    table.refuse(
        np.abs(implied - stated_age) > SAME_AGE,
        column,
        "This does not fit the spouse's age or date of birth.",
        "Keep one of them. The setting if_blank gives a difference only where there is no age.",
    )
    remedy = "Give the spouse's age less the member's."
    table.refuse(implied < 0, column, "The spouse would not be born yet.", remedy)
    return np.where(np.isnan(stated_age) & (implied >= 0), implied, stated_age)


def _read_married(table: Table, has_share: Flags) -> Floats:
    """A chance, or a yes or a no."""
    yes, no = table.matches("married", _YES), table.matches("married", _NO)
    married = np.where(yes, 1.0, table.numbers("married", SHARE, 1, skip=yes | no) * ~no)
    unused = table.filled("married") & (married > 0) & ~has_share
    message = "There may be a spouse, but nothing says what they receive"
    remedy = "Give spouse_fraction or spouse_amount; 0 means none."
    if not has_share.any():
        rule_out(table, unused & (married < 1), "married", f"{message}.", remedy)
        unused &= married == 1
    table.warn(
        unused & ~table.assumed("married"), "married", f"{message}, so none is paid.", remedy
    )
    return married

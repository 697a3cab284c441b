"""The rows of a portfolio table as policies."""

import datetime as dt
import re

import numpy as np

from xlengine.basis.surface import SEXES
from xlengine.context import current
from xlengine.inputs.table import Table
from xlengine.inputs.values import Range, normalised, read_text
from xlengine.numerics.arrays import Flags, Floats
from xlengine.portfolio.policies import Policies, compact
from xlengine.portfolio.products import all_products, are_pensions
from xlengine.portfolio.products.benefit import SLACK
from xlengine.portfolio.reading.ages import read_ages
from xlengine.portfolio.reading.columns import (
    AMOUNT,
    SHARE,
    YEARS,
    Fields,
    choices,
    numbers,
    rule_out,
    texts,
)
from xlengine.portfolio.reading.increases import read_increases
from xlengine.portfolio.reading.lives import check_lives_agree, read_lives
from xlengine.portfolio.reading.spouses import read_spouses
from xlengine.portfolio.reading.starts import read_starts
from xlengine.portfolio.reading.status import read_status

_FREQUENCIES = {
    "1": ("1.0", "annual", "annually", "yearly"),
    "2": ("2.0", "half-yearly", "semi-annual", "semi-annually"),
    "4": ("4.0", "quarterly"),
    "12": ("12.0", "monthly"),
}
_TIMINGS = {"advance": ("in advance",), "arrears": ("in arrears", "arrear")}
_COUNT = Range(0, 1e10, "a number of lives, 0 or more")
_LOADING = Range(0, 20, "a multiple of mortality up to 20: 1.5 or 150%, not 150")
_RATING = Range(-50, 50, "a whole number of years from -50 to 50", whole=True)
_ONLY_ANNUITIES = "Only an annuity can have this.", "Clear the cell, or change the product."
_PAID_ONCE = "sums?(?:as|in)sured|face(?:amount|value)|deathbenefit|^sa$|versicherungssumme"
_OF_PENSIONS = (
    "retirement_age",
    "commutation",
    "commutation_factor",
    "lump_sum",
    "death_benefit",
    "spouse_amount",
    "spouse_age_difference",
    "increase_month",
)


def read_policies(table: Table, valuation_date: dt.date | None, source: str) -> Policies:
    """The table's rows as policies. A bad cell is reported, and leaves a sex of -1 or a NaN."""
    table.has_columns("sex", "amount")
    if "date_of_birth" not in table:
        by_birth = "If the file has dates of birth, write date_of_birth in place of age."
        table.has_columns("age", otherwise=by_birth)
    table.require("sex")
    table.require("amount")
    if "age" in table or "date_of_birth" in table:
        table.refuse(
            ~table.filled("age") & ~table.filled("date_of_birth"),
            "age" if "age" in table else "date_of_birth",
            "The cell is blank.",
            "Give the age or the date of birth.",
        )
    _require_product_of_cover(table)
    product = choices(table, "product", {known.name: known.synonyms for known in all_products()}, 0)
    pension = are_pensions(product)
    not_pension = ~pension & (product >= 0)
    for column in filter(table.has_values, _OF_PENSIONS if not_pension.any() else ()):
        stated = table.filled(column) & (table.texts(column) != "0")
        rule_out(table, not_pension & stated, column, *_ONLY_ANNUITIES)
        table.clear(column, not_pension)
    sex, age = table.choices("sex", SEXES), read_ages(table, "age", "date_of_birth", valuation_date)
    status = read_status(table)
    starts = read_starts(table, age, status, valuation_date)
    deferred: Floats = starts["deferred"]
    increases = read_increases(table, deferred)
    if (
        "years_in_payment" in starts
    ):  # it only dates increases, so a level pension has no use for it
        increasing = (increases["escalation"] != 0) | (increases.get("index", "") != "")
        starts["years_in_payment"] *= increasing
    premium_term = compact(np.where(pension, deferred, starts["term"]))
    if "premium_term" in table:
        stated_term = table.numbers("premium_term", YEARS)
        premium_term = np.where(table.filled("premium_term"), stated_term, premium_term)
    frequency = np.array(list(_FREQUENCIES), float)[choices(table, "frequency", _FREQUENCIES, 0)]
    policies = Policies(
        id=table.labels("id") if "id" in table else texts(table, "id"),
        group=texts(table, "group"),
        population=texts(table, "population"),
        sex=sex,
        age=age,
        amount=table.numbers("amount", AMOUNT),
        count=numbers(table, "count", _COUNT, 1),
        product=product,
        frequency=compact(frequency),
        arrears=choices(table, "timing", _TIMINGS, 0) == 1,
        loading=numbers(table, "loading", _LOADING, 1),
        premium=numbers(table, "premium", AMOUNT, 0),
        premium_term=premium_term,
        expense=numbers(table, "expense", AMOUNT, 0),
        row=table.row_numbers,
        source=source,
        status=status.names,
        **starts,
        **read_lives(table),
        **read_spouses(table, sex, age, status.dependant, valuation_date),
        **increases,
        **_read_bases_and_shares(table),
    )
    check_lives_agree(table, policies)
    _check_terms(table, policies, not_pension)
    return policies


def _require_product_of_cover(table: Table) -> None:
    """A sum assured is paid once, so it must not become an annuity by default."""
    title = table.title("amount")
    if current().edition == 1 or not re.search(_PAID_ONCE, normalised(title)):
        return
    message = f'The amounts under "{title}" are paid once, and nothing says on what event.'
    remedy = "Give the product: term, pure-endowment or, if it is paid every year, annuity."
    if table.has_values("product"):
        table.refuse(~table.filled("product"), "product", message, remedy)
    else:
        remedy += ' For all the rows, set every_policy to "product = term", say.'
        table.report.error(table.label, message, remedy, row=table.header_row, column="product")


def _read_bases_and_shares(table: Table) -> Fields:
    fields: Fields = {}
    if table.has_values("basis") or table.has_values("spouse_basis"):
        basis, spouse_basis = texts(table, "basis"), texts(table, "spouse_basis")
        fields["basis"] = basis
        fields["spouse_basis"] = compact(
            np.where(table.filled("spouse_basis"), spouse_basis, basis)
        )
    if table.has_values("age_rating"):
        fields["age_rating"] = numbers(table, "age_rating", _RATING, 0)
    if table.has_values("reinsured") and _only_yes_or_no(table, "reinsured"):
        message = "This column only says yes or no, so it is not read, and nothing is reinsured."
        table.pass_over("reinsured", message, "Give the share that is ceded, such as 50%.")
    if table.has_values("reinsured"):
        fields["reinsured"] = numbers(table, "reinsured", SHARE, 0)
    if table.has_values("currency"):
        codes = table.read("currency", lambda cell: read_text(cell).upper(), "", object)
        fields["currency"] = compact(codes)
    return fields


def _only_yes_or_no(table: Table, column: str) -> bool:
    return bool((table.matches(column, "y|yes|true|n|no|false") == table.filled(column)).all())


def _check_terms(table: Table, policies: Policies, not_pension: Flags) -> None:
    """Terms that have no meaning together are refused, never ignored."""
    table.refuse(not_pension & (policies.guarantee > 0), "guarantee", *_ONLY_ANNUITIES)
    table.refuse(not_pension & (policies.spouse_fraction > 0), "spouse_fraction", *_ONLY_ANNUITIES)
    for product in all_products():
        product.check(table, policies, policies.product == product.code)
    table.warn(
        not_pension & ((policies.frequency > 1) | policies.arrears),
        "frequency" if "frequency" in table else "timing",
        "Frequency and timing apply to annuity payments only, so they are not used.",
        "Give premium as a year's total.",
    )
    table.warn(
        (policies.premium > 0) & (policies.premium_term == 0),
        "premium",
        "No premium is due, because the premium term is 0.",
        "Give premium_term if premiums are still paid.",
    )
    table.warn(
        (policies.premium > 0)
        & (policies.premium_term > policies.deferred + policies.term + SLACK),
        "premium_term",
        "The premium term is longer than deferred plus term, so premiums outlast the policy.",
        "Give the years of premiums left at the valuation date.",
    )
    table.warn(
        policies.guarantee > policies.term,
        "guarantee",
        "The guarantee is longer than the term, and ends with it.",
        "Check both.",
    )

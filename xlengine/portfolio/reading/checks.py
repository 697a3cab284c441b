"""Warnings about a policy that only the other policies show."""

import math
import re

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from xlengine.inputs.dialect import how_to_map
from xlengine.inputs.table import Table
from xlengine.inputs.values import has_currency
from xlengine.numerics.arrays import Flags, Floats
from xlengine.portfolio.policies import OWN_LIFE, Policies
from xlengine.portfolio.products import all_products, are_pensions

# An amount is outlying this many robust deviations above the median, on a log scale;
# but never below the first multiple of the median, and always above the second.
_OUTLYING_DEVIATIONS, _OUTLYING_MULTIPLES = 5, (50, 1000)
_MOST_COMPARED = 250_000
"""In a larger book, chance alone gives many rows the same birth date and amount."""
_NOT_COMPARED = ("id", "life", "person", "row")
_OLDEST_LIKELY = 116
_BY_CHANCE = 0.01
"""How often sound dates of birth may be taken for placeholders."""
_LEAST_HEAP, _HEAP_MULTIPLE, _DATES_AROUND = 5, 8, 10
_LEAST_JUDGED, _SMALL_YEARLY_PENSION = 20, 600


def check_across_policies(table: Table, policies: Policies) -> None:
    repeated_ids = _warn_of_repeated_ids(table, policies)
    _warn_of_outliers(table, policies)
    _warn_of_mixed_currencies(table)
    if 1 < len(policies) <= _MOST_COMPARED and not table.report.errors:
        _warn_of_copies(table, policies, repeated_ids)
        _warn_of_placeholders(table, policies, "date_of_birth", policies.age)
        _warn_of_placeholders(table, policies, "spouse_date_of_birth", policies.spouse_age)
    if not table.report.errors:
        _warn_of_monthly_amounts(table, policies)


def _warn_of_repeated_ids(table: Table, policies: Policies) -> Flags:
    repeated = table.repeats("id")
    if repeated.any() and (policies.person != OWN_LIFE).any():
        labels = pd.DataFrame({"id": policies.id, "person": policies.persons})
        repeated &= ~labels.duplicated().to_numpy()
    table.warn(
        repeated,
        "id",
        "An earlier row has this identifier, and both are valued.",
        "Remove the row if it is a copy. If they are one person's tranches, give them the same "
        f"value in a column life, or {how_to_map('portfolio', 'life', table.title('id'))}.",
    )
    return repeated


def _warn_of_outliers(table: Table, policies: Policies) -> None:
    outlying = np.zeros(len(policies), bool)
    for product in all_products():
        alike = (policies.product == product.code) & (policies.amount > 0)
        if alike.sum() > 2:
            logs = np.log(policies.amount[alike])
            logs -= np.median(logs)
            reach = _OUTLYING_DEVIATIONS * 1.4826 * np.median(np.abs(logs))
            outlying[alike] = logs > np.clip(reach, *np.log(_OUTLYING_MULTIPLES))
    table.warn(
        outlying,
        "amount",
        "This amount is far above the others.",
        "Check its unit and decimal mark, and that it is not a total.",
    )


def _warn_of_mixed_currencies(table: Table) -> None:
    if "amount" not in table or not len(table) or table.has_values("currency"):
        return
    first = str(table.cell("amount", 0))
    if has_currency(first):
        other_signs = "".join(sign for sign in "£$€¥" if sign not in first)
        table.warn(
            table.matches("amount", f".*[{other_signs or '£'}].*"),
            "amount",
            "This has another currency sign than the first row, but is added to it as it is.",
            "Give each row's currency in a column currency.",
        )


def _equal_pairs(values: Floats) -> float:
    counts = np.unique(values, return_counts=True)[1]
    return float(counts @ (counts - 1)) / 2


def _warn_of_copies(table: Table, policies: Policies, reported: Flags) -> None:
    """Rows that differ only in their labels, if there are far more than chance explains."""
    # Whole ages, and rows of many lives, are model points.
    exact = table.filled("date_of_birth") | (np.floor(2 * policies.age) < 2 * policies.age)
    rows = np.flatnonzero(exact & (policies.count == 1) & (policies.amount > 0) & ~reported)
    birth, amount = policies.age[rows] + 200 * policies.sex[rows], policies.amount[rows]
    keys = birth * math.pi + amount
    in_order = np.sort(keys)
    shared = in_order[1:][in_order[1:] == in_order[:-1]]
    if not shared.size:
        return
    alike = rows[pd.Index(keys).isin(shared)]
    by_chance = _equal_pairs(birth) * _equal_pairs(amount) / math.comb(len(rows), 2)
    terms = pd.DataFrame(policies.take(alike).columns).drop(columns=list(_NOT_COMPARED))
    copies = np.zeros(len(policies), bool)
    copies[alike] = terms.duplicated()
    if copies.sum() > 2 * by_chance + 4 * math.sqrt(by_chance):
        table.warn(
            copies,
            "amount",
            "An earlier row has the same sex, age, amount and terms, and both are valued.",
            "Remove the row if it is a copy.",
        )


def _warn_of_placeholders(table: Table, policies: Policies, column: str, ages: Floats) -> None:
    """A birth date that is too early, or that far more people have than the dates around it."""
    if not table.has_values(column):
        return
    dated = table.filled(column) & ~table.assumed(column) & ~np.isnan(ages)
    # People are numbered as they first appear.
    first_tranche = np.diff(np.maximum.accumulate(policies.persons), prepend=-1) > 0
    distinct, people = np.unique(ages[dated & first_tranche], return_counts=True)
    heaps, window = distinct[:0], np.ones(2 * _DATES_AROUND + 1)
    if len(distinct) >= len(window):
        others = np.convolve(np.ones(len(people)), window, "same") - 1
        usual = (np.convolve(people, window, "same") - people) / others
        ends = np.arange(len(distinct)) + np.array([[-_DATES_AROUND], [_DATES_AROUND]])
        days = 365.25 * np.ptp(distinct.take(ends, mode="clip"), axis=0)
        is_unlikely = pdtrc(people - 1, usual * others / days) * len(distinct) < _BY_CHANCE
        is_heap = (people >= _LEAST_HEAP) & (people > _HEAP_MULTIPLE * (usual - 1 / 2))
        heaps = distinct[is_heap & is_unlikely]
    table.warn(
        dated & ((ages >= _OLDEST_LIKELY) | np.isin(ages, heaps)),
        column,
        "This looks like a placeholder: it is very early, or shared by unusually many people.",
        "Give the true date of birth.",
    )


def _warn_of_monthly_amounts(table: Table, policies: Policies) -> None:
    """By the header, by comparison with pensions that are paid yearly, or by their smallness."""
    remedy = "Give a year's total, however often it is paid."
    if re.search(r"month|week|quarter|\bp\.?c?m\b", title := table.title("amount"), re.IGNORECASE):
        message = "The header suggests that these are not yearly amounts, but they are read so."
        table.report.warn(table.label, message, remedy, row=table.header_row, column=title)
        return
    policies = policies.take(slice(_MOST_COMPARED))
    pension = are_pensions(policies.product)
    pension &= (policies.amount > 0) & (policies.count == 1)
    monthly = pension & ((policies.frequency == 12) | (not table.has_values("frequency")))
    persons = policies.persons
    totals = np.bincount(persons, policies.amount * pension)

    def median(rows: Flags) -> float:
        amounts = totals[np.bincount(persons, rows, len(totals)) > 0]
        varied = len(np.unique(amounts[:1000])) >= _LEAST_JUDGED
        return float(np.median(amounts)) if varied else math.nan

    typical = median(monthly)
    if typical < _SMALL_YEARLY_PENSION or typical < median(pension & (policies.frequency == 1)) / 6:
        table.report.warn(
            table.label,
            f"These look like monthly amounts: half of the pensions are at most {typical:,.0f}, "
            "and they are read as yearly.",
            remedy,
            row=table.header_row,
            column=title,
        )

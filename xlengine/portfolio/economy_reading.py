"""The currencies and indices that some policies use, and the rates that the user gives for them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xlengine.basis.curves.currencies import Currencies
from xlengine.basis.curves.inflation import index_keys, read_index
from xlengine.basis.economy import NO_CAP, NO_FLOOR, Economy, Index, coded_pairs, names_in
from xlengine.inputs.params import Params
from xlengine.inputs.problems import Problem, Report, did_you_mean
from xlengine.inputs.settings import CheckedSettings, name_key
from xlengine.numerics.arrays import Flags
from xlengine.portfolio.policies import Policies, compact
from xlengine.portfolio.portfolio import Portfolio

_INDEX_COLUMNS = ("index", "revaluation_index")


def in_results_currency(
    policies: Policies, label: str, params: Params, report: Report
) -> tuple[Policies, Currencies]:
    """The policies with the results' currency left blank, and the currencies that they are in."""
    names = names_in(policies.currency)
    if not params.currency and len(names) > 1:
        message = f"This setting is missing, and the policies are in {', '.join(names)}."
        remedy = "Give the currency of the results."
        report.error("params", message, remedy, column="currency")
    own = (params.currency or "".join(names[:1])).upper()
    foreign = [name for name in names if params.currency and name_key(name) != name_key(own)]
    if names and not params.currency and (blank := policies.currency == "").any():
        message = f"The cell is blank, so the policy is taken to be in {own}, like the others."
        row = int(policies.row[blank][0])
        report.warn(label, message, "Set currency in params.", row=row, column="currency")
    if names != foreign:
        column = np.where(np.isin(policies.currency, foreign), policies.currency, "")
        policies = replace(policies, currency=compact(column))
    return policies, Currencies(own, tuple(foreign))


def read_economy(
    policies: Policies,
    label: str,
    own: str,
    params: CheckedSettings[Params],
    curve: object,
    report: Report,
) -> Economy:
    """The indices and exchange rates that the policies use. Each that is not given is an error.

    Args:
        own: The name of the results' currency, which is blank in the policies.
    """
    indices = {}
    for currency, name in sorted({key for _, key, _ in _uses_of_indices(policies)}):
        errors = len(report.errors)
        if rates := read_index(currency, own, name, params, curve, report):
            indices[currency, name] = Index(rates)
        elif len(report.errors) == errors and not (
            index_keys(currency, own, name) & params.named.keys()
        ):
            setting = f"{currency}.inflation_{name}".lstrip(".")
            rows = f" with rows for {currency}" if currency else ""
            remedy = did_you_mean(name, [key.name for key in params.named if key.name != name])
            remedy += f"Set {setting} in params, or give curve the column inflation_{name}{rows}."
            message = "Nothing gives the rates of this index."
            _refuse_index(policies, (currency, name), label, message, remedy, report)
    exchange_rates = {}
    for currency in names_in(policies.currency):
        exchange_rates[currency] = params.of(currency).values.exchange_rate or 1.0
        if "exchange_rate" not in params.given_for(currency):
            remedy = f"Set {currency}.exchange_rate in params to what 1 {currency} is in {own}."
            rows_in_it, message = policies.currency == currency, "This has no exchange rate."
            _refuse(policies, rows_in_it, "currency", label, message, remedy, report)
    settings = params.of(own, without=["exchange_rate"])
    if settings.values.exchange_rate not in (None, 1):
        message = f"The results are in {own}, so its exchange rate is 1."
        remedy = "Leave it out, or set currency to that of the results."
        settings.refuse("exchange_rate", report, message, remedy)
    volatility = None
    if _limited(policies).any():
        remedy = (
            "Increases have a floor or cap, so give it: 0.015, say, or 0 to limit the forwards."
        )
        params.require("inflation_volatility", report, remedy)
        volatility = params.values.inflation_volatility
    return Economy(indices, volatility or 0.0, exchange_rates)


def warn_of_unused_settings(
    portfolio: Portfolio, own: str, params: CheckedSettings[Params], report: Report
) -> None:
    """Warn of each setting of an index or a currency that the portfolio does not use."""
    economy = portfolio.economy
    currencies = {name_key(name) for name in (own, *economy.currencies)}
    used = {key for currency, name in economy.indices for key in index_keys(currency, own, name)}
    unused = {}
    for key in params.named:
        if params.values.owner_of(key.setting) == "currency" and key.prefix not in currencies:
            unused[str(key)] = f"no policy is in {key.prefix}"
        elif key.name and key not in used:
            unused[str(key)] = f"no policy follows an index {key.name}"
    if "inflation_volatility" in params.entries and not _limited(portfolio.policies).any():
        unused["inflation_volatility"] = "no increase in payment has a floor or cap"
    for name, reason in unused.items():
        remedy = "Check its name and the portfolio's columns, or leave it out."
        params.warn(name, report, f"This setting is not used, because {reason}.", remedy)


def check_indices_shared(
    policies: Policies, label: str, portfolio: Portfolio, report: Report
) -> None:
    """Report other policies that need an index, or a volatility, which the portfolio lacks."""
    economy, remedy = portfolio.economy, "Keep to what the portfolio has."
    for key in sorted({key for _, key, _ in _uses_of_indices(policies)} - economy.indices.keys()):
        message = "The portfolio does not follow this index in this currency."
        _refuse_index(policies, key, label, message, remedy, report)
    if not _limited(portfolio.policies).any():
        message = "This has a floor or cap, and no increase in the portfolio has one."
        _refuse(policies, _limited(policies), "index", label, message, remedy, report)


def _uses_of_indices(policies: Policies) -> Iterator[tuple[str, tuple[str, str], Flags]]:
    """Each column, currency and index that some policies have, with those policies."""
    for column in _INDEX_COLUMNS:
        if names_in(names := getattr(policies, column)):
            pair, pairs = coded_pairs(policies.currency, names)
            yield from ((column, key, pair == place) for place, key in enumerate(pairs) if key[1])


def _limited(policies: Policies) -> Flags:
    """The policies whose increases in payment follow an index within a floor or cap."""
    limited: Flags = (policies.floor != NO_FLOOR) | (policies.cap != NO_CAP)
    limited[limited] = policies.index[limited] != ""
    return limited


def _refuse_index(
    policies: Policies, key: tuple[str, str], label: str, message: str, remedy: str, report: Report
) -> None:
    for column, used_key, rows in _uses_of_indices(policies):
        if used_key == key:
            _refuse(policies, rows, column, label, message, remedy, report)


def _refuse(
    policies: Policies,
    rows: Flags,
    column: str,
    label: str,
    message: str,
    remedy: str,
    report: Report,
) -> None:
    def problem(index: int) -> Problem:
        row, value = int(policies.row[index]), getattr(policies, column)[index]
        return Problem(label, message, remedy, row, str(policies.id[index]) or None, column, value)

    report.errors_at(np.flatnonzero(rows), problem)

"""The checks that an actuary makes of the data: who the members are, and how the file was read."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from xlengine.basis.curves.curve import Curve
from xlengine.basis.surface import SEX_NAMES
from xlengine.numerics.arrays import Floats
from xlengine.portfolio.policies import Policies
from xlengine.portfolio.products import all_products, are_pensions
from xlengine.portfolio.products.schedule import share_valued
from xlengine.portfolio.reading.description import ColumnRead
from xlengine.valuation.runs import Run

_BAND, _NUDGE, _LARGEST = 10, 1e-6, (1, 10)
_STATUSES = ("pensioner", "dependant", "deferred")
_LABELS = ["status", "sex", "age_band"]
_FIGURES = ["lives", "amount", "mean_age", "age_by_amount", "bel", "share_of_bel", "duration"]


def membership(run: Run) -> pd.DataFrame:
    """Lives, amounts, mean age, BEL and duration, by status, sex and ten-year band of age.

    The first row is the total. The next two, whose status is `largest 1%` and `largest 10%`, are
    the lives with the largest BEL. Then comes each status, in all, by sex and by band; `all` marks
    a subtotal. A person counts once in each row in which they have a tranche. Where the portfolio
    gives no status, an annuity is `deferred` or `pensioner`, and another product has its own name.
    The duration is the mean time to a payment in years, weighted by present value.

    Args:
        run: The run whose portfolio is described.

    Example:
        >>> table = xlengine.analysis.membership(xlengine.run(portfolio, "standard", params))
        >>> table[["lives", "amount", "bel"]].head(2).round().to_numpy().tolist()
        [[2.0, 18000.0, 294516.0], [1.0, 10000.0, 168503.0]]
    """
    rows = _policy_figures(run)
    total = rows["bel"].sum()
    table = [
        (*labels, *_figures(members, total))
        for labels, members in (*_whole_and_largest(rows), *_by_status(rows))
    ]
    return pd.DataFrame(table, columns=[*_LABELS, *_FIGURES])


def columns_read(run: Run) -> pd.DataFrame:
    """How each column of the portfolio was read, in the order of the file.

    `read_as` is the column that the `header` was taken for, or `not read`. `blanks` counts the
    rows that neither the file nor a setting fills, and `values` gives the range or the first few.
    Columns that only a setting gives come next. Last, each term that annuities take by default,
    such as yearly payment, has the header `(by default)`.

    Args:
        run: The run whose portfolio is described.

    Example:
        >>> table = xlengine.analysis.columns_read(xlengine.run(portfolio, "standard", params))
        >>> table.set_index("header").loc["amount"].tolist()
        ['amount', 'money', 0, '8,000 to 10,000']
    """
    columns = list(run.inputs.portfolio_table.columns)
    return pd.DataFrame(columns, columns=list(ColumnRead._fields), dtype=object)


def _policy_figures(run: Run) -> pd.DataFrame:
    """A row for each policy. `timed` is the sum of its payments' values, each times its time."""
    portfolio, curve = run.inputs.portfolio, run.inputs.discounting.curve
    policies = portfolio.policies

    def nudged(nudge: float) -> Curve:
        return curve.changed(
            lambda old: replace(old, spot_rates=(1 + old.spot_rates) * math.exp(nudge) - 1)
        )

    curves, values = (curve, nudged(-_NUDGE), nudged(_NUDGE)), np.empty((3, len(policies)))
    for positions, part in portfolio.parts():
        values[:, positions] = [part.best_estimate(part.policy_weights(c)) for c in curves]
    return pd.DataFrame(
        {
            "status": _statuses(policies),
            "sex": policies.sex,
            "person": policies.persons,
            "lives": policies.count,
            "age": policies.age,
            "amount": policies.amount * policies.count * share_valued(policies, portfolio),
            "bel": values[0],
            "timed": (values[1] - values[2]) / (2 * _NUDGE),
        }
    )


def _statuses(policies: Policies) -> "pd.Categorical[str]":
    products = all_products()
    pension = are_pensions(policies.product)
    codes = np.where(policies.deferred > 0, _STATUSES.index("deferred"), 0)
    for code, status in enumerate(_STATUSES):
        codes[policies.status == status] = code
    names = pd.Index([*_STATUSES, *(product.name for product in products)])
    return pd.Categorical.from_codes(
        np.where(pension, codes, len(_STATUSES) + policies.product), names
    )


def _whole_and_largest(rows: pd.DataFrame) -> Iterator[tuple[tuple[str, ...], pd.DataFrame]]:
    yield ("all", "all", "all"), rows
    person = rows["person"].to_numpy()
    lives = rows.groupby("person")["lives"].first().to_numpy()
    values = np.bincount(person, rows["bel"].to_numpy())
    order = np.argsort(-values / np.where(lives > 0, lives, 1), kind="stable")
    ahead = np.empty(len(lives))
    ahead[order] = np.cumsum(lives[order]) - lives[order]
    for percent in _LARGEST:
        # Only some of a model point's lives may be among the largest.
        taken = np.clip(math.ceil(lives.sum() * percent / 100) - ahead, 0, lives)
        share = (taken / np.where(lives > 0, lives, 1))[person]
        scaled = {name: rows[name] * share for name in ("lives", "amount", "bel", "timed")}
        yield (f"largest {percent}%", "all", "all"), rows.assign(**scaled)[share > 0]


def _by_status(rows: pd.DataFrame) -> Iterator[tuple[tuple[str, ...], pd.DataFrame]]:
    for status, of_status in rows.groupby("status", observed=True):
        yield (str(status), "all", "all"), of_status
        for sex, sex_name in enumerate(SEX_NAMES):
            of_sex = of_status[of_status["sex"] == sex]
            if len(of_sex):
                yield (str(status), sex_name, "all"), of_sex
            bands = (of_sex["age"].to_numpy() // _BAND * _BAND).astype(int)
            for age in np.unique(bands):
                yield (str(status), sex_name, f"{age} to {age + _BAND - 1}"), of_sex[bands == age]


def _figures(rows: pd.DataFrame, total: float) -> Floats:
    people = rows.drop_duplicates("person")
    lives, amount, bel = people["lives"].sum(), rows["amount"].sum(), rows["bel"].sum()

    def over(part: float, whole: float) -> float:
        return part / whole if whole > 0 else math.nan

    mean_age = over(people["age"] @ people["lives"], lives)
    age_by_amount = over(rows["age"] @ rows["amount"], amount)
    duration = over(rows["timed"].sum(), bel)
    return np.array([lives, amount, mean_age, age_by_amount, bel, over(bel, total), duration])

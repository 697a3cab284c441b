"""The column `life`: which rows are the tranches of one person."""

import re

import numpy as np
import pandas as pd

from xlengine.inputs.table import Table
from xlengine.portfolio.policies import OWN_LIFE, Policies
from xlengine.portfolio.reading.columns import Fields
from xlengine.portfolio.reading.headers import ways_to_give

_SINGLE_OR_JOINT = r"(?:single|joint)(?:[ _-]?life)?|[sj]l?"
_OF_THE_MEMBER = ("sex", "age", "count", "population", "loading", "basis", "age_rating")
_OF_THE_SPOUSE = ("spouse_sex", "spouse_age", "spouse_basis", "married")


def read_lives(table: Table) -> Fields:
    """Each row's label, and a number for each person who has several rows."""
    if not table.has_values("life"):
        return {}
    filled = table.filled("life")
    first_cell = table.cell("life", int(filled.argmax()))
    if re.fullmatch(_SINGLE_OR_JOINT, str(first_cell).strip(), re.IGNORECASE) and (
        table.matches("life", _SINGLE_OR_JOINT)[filled].all()
    ):
        table.pass_over(
            "life",
            "This column only says single or joint, so it is not read. Each row is a life, and "
            "has a spouse only if spouse_fraction or spouse_amount says so.",
            "Use the column for what identifies a person.",
        )
        return {}
    labels = table.labels("life")
    codes = pd.factorize(labels)[0]
    shared = filled & (np.bincount(codes)[codes] > 1)
    person = np.full(len(table), OWN_LIFE)
    person[shared] = pd.factorize(codes[shared])[0]
    return {"life": labels, "person": person}


def check_lives_agree(table: Table, policies: Policies) -> None:
    """Refuse a tranche that describes the member or the spouse otherwise than their first."""
    if "life" not in table:
        return
    tranches = policies.person != OWN_LIFE
    with_spouse = tranches & (policies.spouse_sex >= 0)
    for names, where in ((_OF_THE_MEMBER, tranches), (_OF_THE_SPOUSE, with_spouse)):
        rows = np.flatnonzero(where)
        _, first, person = np.unique(policies.person[rows], return_index=True, return_inverse=True)
        first_rows = np.arange(len(policies))
        first_rows[rows] = rows[first][person]
        for name in names:
            column = getattr(policies, name)
            if column.dtype == object:
                differs = column != column[first_rows]
            else:  # a cell that could not be read has its own error
                differs = np.abs(column - column[first_rows]) > 1e-9
                differs &= name != "sex" or np.minimum(column, column[first_rows]) >= 0
            table.refuse(
                differs,
                next(filter(table.has_values, ways_to_give(name)), name),
                f"An earlier row of the same life has another {name}.",
                "Make them agree. If the rows are different people, give each its own life.",
            )

"""The expected value of a schedule, as a sum of legs.

A leg is an amount, times a stream of payments, times the survival of one cohort or the product
of two. With S1 for the member's survival and S2 for the spouse's, a line of the schedule is worth
amount × S1 + spouse's amount × (S2 - S1 S2). Under a guarantee, S1 is that at its start.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlengine.numerics.arrays import Flags, Floats, Frozen, Ints
from xlengine.numerics.compiled import kernel
from xlengine.portfolio.cohorts import Lives
from xlengine.portfolio.policies import Policies
from xlengine.portfolio.products.benefit import SLACK
from xlengine.portfolio.products.schedule import Schedule
from xlengine.portfolio.streams import Streams

NONE = -1
SMALL: Any = np.int32
"""There are millions of legs, so their whole numbers take half the usual room."""

_Blend = tuple[Ints, Ints, Floats]
"""For each line, the two whole numbers that it lies between, and its share of the upper one."""

_MEMBER, _SPOUSE, _ANCHOR, _NOBODY = range(4)
_PARTS = ((_MEMBER, _ANCHOR, _NOBODY), (_SPOUSE, _NOBODY, _NOBODY), (_MEMBER, _ANCHOR, _SPOUSE))
"""The blends that give `first`, `anchor` and `second`, in the terms for S1, S2 and S1 S2."""


@dataclass(frozen=True, eq=False)
class Legs(Frozen):
    """amount × Σ over the stream's payments of value × S[first](anchor or due) × S[second](due)."""

    owner: Ints
    """The leg's line of the schedule."""
    amount: Floats
    stream: Ints
    first: Ints
    anchor: Ints
    """The year-end at which `first` must be alive, or NONE for each payment's own date."""
    second: Ints
    """NONE where the leg depends on one life."""
    of_spouse: Ints
    """1 where `first` is the spouse."""
    streams: Streams

    def take(self, legs: Ints) -> "Legs":
        columns = {name: column[legs] for name, column in vars(self).items() if name != "streams"}
        return replace(self, **columns)


def legs_of(schedule: Schedule, policies: Policies, members: Lives, spouses: Lives) -> Legs:
    """The legs of the policies' schedule. `members` and `spouses` place each policy's lives."""
    lines, streams, certain = _sections(schedule)
    stream, distinct_streams = streams.distinct()
    policy, qualifies = schedule.policy[lines], schedule.guarantee_start[lines]
    member: _Blend = members.younger[policy], members.older[policy], members.older_share[policy]
    spouse: _Blend = spouses.younger[policy], spouses.older[policy], spouses.older_share[policy]
    year_end = np.where(certain, np.floor(qualifies), NONE).astype(np.int64)
    anchor: _Blend = year_end, year_end + 1, (qualifies - year_end) * certain

    lives = policies.count[policy] * schedule.chance[lines]
    to_spouse = schedule.spouse_amount[lines] * lives * policies.married[policy]
    to_spouse *= ~certain | (qualifies > 0)  # a guarantee that has begun leaves the spouse nothing
    amounts = np.array([schedule.amount[lines] * lives, to_spouse, -to_spouse])
    nobody: _Blend = np.full_like(lines, NONE), np.full_like(lines, NONE), np.zeros(len(lines))
    blends: Iterable[Any] = zip(member, spouse, anchor, nobody, strict=True)
    lower, upper, shares = (np.array(rows) for rows in blends)
    count = _fill_legs(amounts, lower, upper, shares, np.empty(0), np.empty((5, 0), SMALL))
    amount, columns = np.empty(count), np.empty((5, count), SMALL)
    _fill_legs(amounts, lower, upper, shares, amount, columns)
    section, of_spouse, first, anchors, second = columns
    stream = stream.astype(SMALL)[section]
    section[:] = lines[section]
    return Legs(section, amount, stream, first, anchors, second, of_spouse, distinct_streams)


def _sections(schedule: Schedule) -> tuple[Ints, Streams, Flags]:
    """Each line cut in time: after any guarantee, within it, and before it.

    This gives each section's line, its stream, and whether its payments are certain.
    """
    whole, guaranteed = Streams.of(schedule), np.flatnonzero(schedule.guarantee > SLACK)
    begins = (schedule.guarantee_start - schedule.start)[guaranteed]
    ends, waits = begins + schedule.guarantee[guaranteed], begins > 0
    lines = np.concatenate([np.arange(len(schedule)), guaranteed, guaranteed[waits]])
    skip = np.concatenate([whole.skip, begins, np.zeros(waits.sum())])
    skip[guaranteed] = ends
    length = np.concatenate([whole.length, ends, begins[waits]])
    certain = np.repeat([False, True, False], [len(schedule), len(guaranteed), waits.sum()])
    return lines, whole.take(lines)._replace(skip=skip, length=length), certain


@kernel
def _fill_legs(
    amounts: Floats, lower: Ints, upper: Ints, shares: Floats, sizes: Floats, out: Ints
) -> int:
    """Split amounts between the whole ages, and the year-ends, on either side of three blends.

    `amounts` is [part, section], and the next three are [blend, section]. `sizes` takes each leg's
    amount, and `out` its section, `of_spouse`, `first`, `anchor` and `second`. With no room in
    them, the legs are only counted.
    """
    legs = 0
    for section in range(amounts.shape[1]):
        for part, blends in enumerate(_PARTS):
            if amounts[part, section] == 0:
                continue
            split = 0
            for place in range(3):
                split |= (shares[blends[place], section] != 0) << place
            for corner in range(8):
                if corner & ~split:
                    continue
                if len(sizes):
                    size, out[0, legs], out[1, legs] = amounts[part, section], section, part == 1
                    for place in range(3):
                        blend, is_upper = blends[place], corner >> place & 1
                        share = shares[blend, section]
                        size *= share if is_upper else 1 - share
                        out[2 + place, legs] = (
                            upper[blend, section] if is_upper else lower[blend, section]
                        )
                    sizes[legs] = size
                legs += 1
    return legs

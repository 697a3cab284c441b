"""The lives whose deaths are drawn, and the random bits that decide their fate.

Drawing one random number at a time would cost more than the rest of the valuation. So each life
gets up to three numbers of 63 random bits in each scenario, and several draws are cut from each:

    first number:   bits 0-30 decide when the member dies, and bits 31-61 when the spouse does
    second number:  bits 0-20 and 21-41 decide, for a member and a spouse between two whole ages,
                    which of the two ages' curves applies; bits 42-62 give the moment in the year
    third number:   bits 0-30 decide whether there is a spouse, and bits 31-61 the retirement age

The numbers come from SplitMix64 (Steele, Lea and Flood, 2014), whose n-th output is a hash of its
key plus n steps. Philox gives each scenario its key, and a life's place in the portfolio gives n.
So any life's numbers can be worked out directly, on any thread, and its tranches die together.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlengine.numerics.arrays import Floats, Ints, read_only
from xlengine.numerics.compiled import inlined
from xlengine.portfolio.placement import Placement
from xlengine.portfolio.portfolio import Portfolio

Keys = NDArray[np.uint64]

DEATH_SCALE = 2**31
"""The draw that decides a death is a whole number below this."""
BLEND_SCALE = 2**21
"""The same for the choice between two ages, and for the moment within a year."""
THIRD_NUMBERS = 2**40
"""A life's third number is this many outputs beyond its place."""


class DrawnLives(NamedTuple):
    """Whom each line of a schedule depends on. A pair of rows is the member and the spouse."""

    first_life: Ints
    """The number of the row's first life in the portfolio. The rest of its `count` follow."""
    headcount: Ints
    younger: Ints
    """The cohort of the whole age below, or -1 where no spouse is paid."""
    older: Ints
    older_share: Floats
    nodes: Ints
    """With the next two, as in `Placement`: a member's survival is a blend of so many cohorts'."""
    node_shares: Floats
    node_cohorts: Ints
    nearest_node: Ints

    @classmethod
    def of(cls, portfolio: Portfolio, placement: Placement, lines: Ints) -> "DrawnLives":
        """For these lines of the portfolio's schedule, in their order."""
        schedule, counts = portfolio.schedule, portfolio.policies.lives_of_persons.astype(np.int64)
        policy = schedule.policy[lines]
        person = portfolio.policies.persons[policy]
        younger, older, older_share = (
            np.array([getattr(lives, name)[policy] for lives in placement[:2]])
            for name in ("younger", "older", "older_share")
        )
        younger[1, schedule.spouse_amount[lines] == 0] = -1
        first_life = np.cumsum(counts) - counts
        columns = first_life[person], counts[person], younger, older, older_share
        shares = placement.node_shares[policy]
        blends = placement.nodes[policy], shares, placement.node_cohorts, shares.argmax(axis=1)
        return cls._make(read_only(np.ascontiguousarray(x)) for x in (*columns, *blends))


@inlined
def fill_bits(keys: Keys, number: int, out: Ints) -> None:
    """The generator's output of this number, as 63 bits, for each scenario's key."""
    step = np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    for s in range(len(keys)):
        z = keys[s] + step
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        out[s] = np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(1))


@inlined
def death_draw(first_number: int, who: int) -> int:
    """A whole number below DEATH_SCALE. `who` is 0 for the member and 1 for the spouse."""
    return (first_number >> (31 * who)) & (DEATH_SCALE - 1)


@inlined
def blend_draw(second_number: int, who: int) -> int:
    return (second_number >> (21 * who)) & (BLEND_SCALE - 1)


@inlined
def moment_of_death(second_number: int) -> float:
    """The part of the year that has passed. A couple shares it."""
    return float((np.int32(second_number >> 42) + 0.5) / BLEND_SCALE)

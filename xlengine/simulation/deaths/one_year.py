"""The one-year view: who dies in the first year, and when, is drawn. After it, all is expected.

A survivor's later survival is S(t) / S(1), and that of a life who has died is 0. So each leg of
the schedule takes a factor, legs that are alike are added up, and their sums are valued once.
Whether there is a spouse, and the age of retirement, also keep their expected values.

Where loadings are interpolated, a member's legs are shared out between the nodes' cohorts. Lines
go in batches of like ages, so that only one batch's sums are held.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from xlengine.basis.curves.curve import Curve
from xlengine.numerics.arrays import Floats, Ints, read_only
from xlengine.numerics.compiled import borrowing, kernel
from xlengine.numerics.grouping import distinct_rows
from xlengine.numerics.lanes import (
    LANES,
    add_to,
    aligned_zeros,
    filled,
    load,
    multiply_add,
    store,
    zeros,
)
from xlengine.portfolio.legs import NONE, Legs, legs_of
from xlengine.portfolio.placement import Placement
from xlengine.portfolio.portfolio import Portfolio
from xlengine.portfolio.streams import (
    Payments,
    due_date,
    fill_present_values,
    payments_of,
    stream_weights,
)
from xlengine.simulation.deaths.lives import (
    DEATH_SCALE,
    DrawnLives,
    Keys,
    death_draw,
    fill_bits,
    moment_of_death,
)
from xlengine.simulation.draws import Draws
from xlengine.simulation.streams import RANDOM_DEATHS

_MEMBER, _SPOUSE, _BOTH, _STARTED, _STARTED_AND_SPOUSE, _NOBODY = range(6)
"""Who a leg needs. A guarantee that starts within the year needs the member alive on that day."""
_LEGS_IN_A_BATCH = 2048
_KINDS_IN_A_TILE = _YEARS_IN_A_TILE = 8
"""So many kinds' sums, and years of the nodes' curves, fit the processor's nearest cache."""


class _Legs(NamedTuple):
    """In the order of the lines. The first two fields have an entry for each line."""

    first_leg: Ints
    guarantee_start: Floats
    amount: Floats
    kind: Ints
    needs_now: Ints
    """Who must outlive the first year, for the leg's weight on year-end 0."""
    needs_later: Ints


class _Kinds(NamedTuple):
    """Legs of one batch that differ only in their amount."""

    group: Ints
    stream: Ints
    first: Ints
    anchor: Ints
    second: Ints
    from_year_end: Ints
    to_year_end: Ints
    """One after the last that has a weight and that the lives can reach."""
    nodes: Ints
    """How many sums it has for the year-ends after 0: one for each cohort that `first` blends."""
    nodes_now: Ints
    """How many follow those, for year-end 0."""
    place: Ints
    """Where its sums start among those of its batch."""


@dataclass(frozen=True, eq=False)
class FirstYearDeaths:
    legs: _Legs
    lives: DrawnLives
    kinds: _Kinds
    batches: Ints
    """Each batch's first line and first kind, and then the numbers of lines and of kinds."""
    units: Floats
    """The streams' weights, as [stream, year-end, lag]."""
    dates: Floats
    by_year: bool
    totals: int
    curve_points: int
    draws: Draws

    @classmethod
    def of(
        cls, portfolio: Portfolio, curve: Curve, draws: Draws, groups: Ints | None, by_year: bool
    ) -> "FirstYearDeaths":
        placement, years = (
            Placement.of(portfolio.policies, portfolio.nodes),
            portfolio.cohorts.years,
        )
        members, spouses, policy = placement.members, placement.spouses, portfolio.schedule.policy
        order = np.lexsort((spouses.younger[policy], members.younger[policy]))
        schedule, lives = portfolio.schedule.take(order), DrawnLives.of(portfolio, placement, order)
        legs = legs_of(schedule, portfolio.policies, members, spouses)
        legs = legs.take(np.argsort(legs.owner, kind="stable"))
        payments = payments_of(legs.streams, curve, portfolio.economy, years)
        units, dates = stream_weights(payments, years, by_year), _first_year_dates(payments)
        first_leg = np.searchsorted(legs.owner, np.arange(len(schedule) + 1))
        first_lines, batch = np.unique(first_leg[:-1] // _LEGS_IN_A_BATCH, True, True)[1:]
        group = np.zeros_like(legs.owner) if groups is None else groups[schedule.policy[legs.owner]]
        nodes = np.where(legs.of_spouse | (legs.anchor == 0), 1, lives.nodes[legs.owner])
        kind, examples = distinct_rows(
            batch[legs.owner], legs.first, legs.second, legs.anchor, legs.stream, group, nodes
        )
        first_kinds = np.searchsorted(batch[legs.owner[examples]], np.arange(len(first_lines)))
        kinds = _kinds_of(
            legs.take(examples), group[examples], nodes[examples], first_kinds, units, portfolio
        )
        batches = np.array([[*first_lines, len(schedule)], [*first_kinds, len(examples)]]).T
        joint = legs.second != NONE
        later = np.where(joint, _BOTH, np.where(legs.of_spouse, _SPOUSE, _MEMBER))
        later = np.where(legs.anchor == 0, np.where(joint, _SPOUSE, _NOBODY), later)
        starts = (legs.anchor == 0) & (schedule.guarantee_start[legs.owner] > 0)
        later = np.where(starts, np.where(joint, _STARTED_AND_SPOUSE, _STARTED), later)
        now = np.where(legs.anchor > 0, _MEMBER, np.where(starts, _STARTED, _NOBODY))
        columns = first_leg, schedule.guarantee_start.copy(), legs.amount, kind, now, later
        return cls(
            _Legs._make(map(read_only, columns)),
            lives,
            kinds,
            batches,
            units,
            dates[:, : 12 * dates[..., 1].any()].copy(),
            by_year,
            years if by_year else 1 if groups is None else int(groups.max()) + 1,
            (years + 1) * len(portfolio.cohorts),
            draws,
        )

    @cached_property
    def _most_sums(self) -> int:
        return int((self.kinds.place + self.kinds.nodes + self.kinds.nodes_now).max(initial=0))

    @property
    def points(self) -> int:
        """The sums count twice, because they are always in use and should stay in the cache."""
        return self.curve_points + 2 * self._most_sums

    def value(self, curves: Floats, scenarios: range) -> Floats:
        curves = np.require(curves, float, ["C", "W"])
        keys = self.draws.keys(scenarios, RANDOM_DEATHS)
        amounts = aligned_zeros(self._most_sums, len(scenarios))
        out = np.zeros((self.totals, len(scenarios)))
        terms = self.legs, self.lives, self.kinds, self.dates
        _value(*terms, self.batches, self.units, curves, keys, self.by_year, amounts, out)
        return out


def _kinds_of(
    legs: Legs, group: Ints, nodes: Ints, first_kinds: Ints, units: Floats, portfolio: Portfolio
) -> _Kinds:
    """From an example of each kind, in the order of the batches."""
    weighted, never, reach = (
        np.abs(units).sum(axis=2) > 0,
        units.shape[1],
        portfolio.cohorts.span + 1,
    )
    begins = weighted.argmax(axis=1)[legs.stream]
    ends = (never - weighted[:, ::-1].argmax(axis=1))[legs.stream]
    anchored = never * (legs.anchor < reach[legs.first])
    ends = np.minimum(ends, np.where(legs.anchor == NONE, reach[legs.first], anchored))
    ends = np.minimum(ends, np.where(legs.second == NONE, never, reach[legs.second]))
    nodes_now = np.where(legs.anchor > 0, nodes, 1) * (begins == 0)
    place = np.append(0, np.cumsum(nodes + nodes_now))
    place = place[:-1] - np.repeat(place[first_kinds], np.diff(first_kinds, append=len(nodes)))
    columns = group, legs.stream, legs.first, legs.anchor, legs.second, begins, ends
    return _Kinds._make(read_only(x.astype(np.int32)) for x in (*columns, nodes, nodes_now, place))


@kernel
def _first_year_dates(payments: Payments) -> Floats:
    """[stream, date, (time, value, year paid)], of the dates that a first-year death can miss."""
    dates, values = np.zeros((len(payments.start), 12, 3)), np.zeros(12)
    for stream in range(len(dates)):
        fill_present_values(payments, stream, values)
        start, first = payments.start[stream], payments.first_period[stream]
        for period in range(first, min(payments.end_period[stream], 12)):
            due, year = due_date(start, payments.frequency[stream], payments.late[stream], period)
            if payments.on_death[stream]:  # alive at the cover's start, less alive at its end
                dates[stream, 0] = start, values[0], float(year)
                dates[stream, 1] = start + min(payments.length[stream], 1), -values[0], float(year)
                break
            dates[stream, period] = due, values[period], 0.0
    dates[:, :, 1] *= (dates[:, :, 0] > 1e-9) & (dates[:, :, 0] < 1 - 1e-9)
    return dates


@kernel
def _value(
    legs: _Legs,
    lives: DrawnLives,
    kinds: _Kinds,
    dates: Floats,
    batches: Ints,
    units: Floats,
    curves: Floats,
    keys: Keys,
    by_year: bool,
    amounts: Floats,
    out: Floats,
) -> None:
    """Draw and value a batch at a time. The scenarios go in the widest lanes that they fill."""
    width = len(keys)
    wide, narrow = width - width % LANES, width - width % 8
    for batch in range(len(batches) - 1):
        lines = range(batches[batch, 0], batches[batch + 1, 0])
        _draw(lines, legs, lives, kinds, dates, curves[1], keys, by_year, amounts, out)
        numbers = range(batches[batch, 1], batches[batch + 1, 1])
        terms = numbers, kinds, lives.node_cohorts, units, amounts, curves, by_year
        _add_kinds(*terms, range(0, wide, LANES), zeros(LANES), out)
        _add_kinds(*terms, range(wide, narrow, 8), zeros(8), out)
        _add_kinds(*terms, range(narrow, width), zeros(1), out)


@borrowing
def _add_row(out: Floats, row: int, size: float, source: Floats, source_row: int) -> None:
    """out[row] += size × source[source_row]. A plain loop takes longer to start than to run."""
    width = out.shape[1]
    wide, narrow = width - width % LANES, width - width % 8
    for s in range(0, wide, LANES):
        add_to(out, row * width + s, size, load(source, source_row * width + s, zeros(LANES)))
    for s in range(wide, narrow, 8):
        add_to(out, row * width + s, size, load(source, source_row * width + s, zeros(8)))
    for s in range(narrow, width):
        add_to(out, row * width + s, size, load(source, source_row * width + s, zeros(1)))


@kernel
def _draw(
    lines: range,
    legs: _Legs,
    lives: DrawnLives,
    kinds: _Kinds,
    dates: Floats,
    survival: Floats,
    keys: Keys,
    by_year: bool,
    amounts: Floats,
    out: Floats,
) -> None:
    """Add each leg's amount, times 1 / S(1) for each life that it needs, or 0 if one has died."""
    width = len(keys)
    bits, second_bits = np.empty(width, np.int64), np.empty(width, np.int64)
    chances, alive, factors = np.ones((2, width)), np.ones((3, width)), np.ones((6, width))
    node_cohorts, node_shares = lives.node_cohorts, lives.node_shares
    for i in lines:
        count, persons = lives.headcount[i], 2 if lives.younger[1, i] >= 0 else 1
        for who in range(persons):
            nodes, share = lives.nodes[i] if who == _MEMBER else 1, lives.older_share[who, i]
            for s in range(width):
                chances[who, s] = 0.0
            for older in range(2 if share > 0 else 1):
                cohort = lives.older[who, i] if older else lives.younger[who, i]
                for node in range(nodes):
                    size = (share if older else 1 - share) * (
                        node_shares[i, node] if nodes > 1 else 1
                    )
                    _add_row(chances, who, size, survival, node_cohorts[cohort, node])
            for s in range(width):
                chances[who, s] = max(min(chances[who, s], 1.0), 1e-100)
        start = legs.guarantee_start[i]
        factors[: 5 if 0 < start < 1 else 3] = 0.0
        for life in range(lives.first_life[i], lives.first_life[i] + count):
            fill_bits(keys, 2 * life, bits)
            for who in range(persons):
                factor, chance = alive[who], chances[who]
                for s in range(width):
                    survives = death_draw(bits[s], who) + 0.5 > (1 - chance[s]) * DEATH_SCALE
                    factor[s] = 1 / chance[s] if survives else 0.0
            for s in range(width):
                alive[_BOTH, s] = alive[_MEMBER, s] * alive[_SPOUSE, s]
            for who in range(3):
                for s in range(width):
                    factors[who, s] += alive[who, s]
            if dates.shape[1] or 0 < start < 1:
                fill_bits(keys, 2 * life + 1, second_bits)
            for s in range(width if 0 < start < 1 else 0):
                started = (moment_of_death(second_bits[s]) > start) / (1 - start)
                started = 1.0 if alive[_MEMBER, s] > 0 else started
                factors[_STARTED, s] += started
                factors[_STARTED_AND_SPOUSE, s] += started * alive[_SPOUSE, s]
            if dates.shape[1]:
                _date_deaths(
                    legs, kinds, dates, i, count, persons, alive, second_bits, by_year, out
                )
        for leg in range(legs.first_leg[i], legs.first_leg[i + 1]):
            kind = legs.kind[leg]
            place = kinds.place[kind]
            for part in range(2):
                needs = legs.needs_now[leg] if part else legs.needs_later[leg]
                nodes = kinds.nodes_now[kind] if part else kinds.nodes[kind]
                amount = legs.amount[leg] / (1 if needs == _NOBODY else count)
                for node in range(nodes):
                    size = amount * (node_shares[i, node] if nodes > 1 else 1)
                    _add_row(amounts, place, size, factors, needs)
                    place += 1


@kernel
def _date_deaths(
    legs: _Legs,
    kinds: _Kinds,
    dates: Floats,
    line: int,
    count: int,
    persons: int,
    alive: Floats,
    second_bits: Ints,
    by_year: bool,
    out: Floats,
) -> None:
    """Replace the average of the first year's payments to a life who dies by the actual ones."""
    all_alive = alive[_BOTH if persons == 2 else _MEMBER]
    for s in range(len(second_bits)):
        if all_alive[s] > 0:
            continue
        moment = moment_of_death(second_bits[s])
        for leg in range(legs.first_leg[line], legs.first_leg[line + 1]):
            kind = legs.kind[leg]
            if kinds.anchor[kind] != NONE or alive[legs.needs_later[leg], s] > 0:
                continue
            due, change = dates[kinds.stream[kind]], 0.0
            for date in range(len(due)):
                if due[date, 1] != 0:
                    change += due[date, 1] * ((moment > due[date, 0]) - 1 + due[date, 0])
            total = int(due[0, 2]) if by_year else kinds.group[kind]
            out[total, s] += legs.amount[leg] / count * change


@kernel
def _add_kinds(
    numbers: range,
    kinds: _Kinds,
    node_cohorts: Ints,
    units: Floats,
    amounts: Floats,
    curves: Floats,
    by_year: bool,
    scenarios: range,
    zero: Any,
    out: Floats,
) -> None:
    """Value and clear each kind's amounts.

    Each of `scenarios` is the first of as many as `zero` has lanes.
    """
    year_ends, _, width = curves.shape
    step = _YEARS_IN_A_TILE if node_cohorts.shape[1] > 1 else year_ends
    for s in scenarios:
        for first_kind in range(numbers.start, numbers.stop, _KINDS_IN_A_TILE):
            tile = range(first_kind, min(first_kind + _KINDS_IN_A_TILE, numbers.stop))
            for start in range(0, year_ends, step):
                for kind in tile:
                    begin = max(kinds.from_year_end[kind], start)
                    end = min(kinds.to_year_end[kind], start + step)
                    if begin < end:
                        _add_kind(
                            kind,
                            begin,
                            end,
                            kinds,
                            node_cohorts,
                            units,
                            amounts,
                            curves,
                            by_year,
                            s,
                            zero,
                            out,
                        )
            for kind in tile:
                for row in range(kinds.nodes[kind] + kinds.nodes_now[kind]):
                    store(amounts, (kinds.place[kind] + row) * width + s, zero)


@borrowing
def _add_kind(
    kind: int,
    begin: int,
    end: int,
    kinds: _Kinds,
    node_cohorts: Ints,
    units: Floats,
    amounts: Floats,
    curves: Floats,
    by_year: bool,
    s: int,
    zero: Any,
    out: Floats,
) -> None:
    """Add its stream's weights times its cohorts' survival, from year-end `begin` until `end`."""
    _, cohorts, width = curves.shape
    stream, first = np.uint64(kinds.stream[kind]), np.uint64(kinds.first[kind])
    anchor, second, place = kinds.anchor[kind], kinds.second[kind], kinds.place[kind]
    nodes, nodes_now, total, on_first = kinds.nodes[kind], kinds.nodes_now[kind], zero, zero
    for year_end in range(begin, end):
        if anchor == NONE or year_end <= max(begin, 1):
            points, on_first = (year_end if anchor == NONE else anchor) * cohorts, zero
            row = place if year_end else place + nodes
            for node in range(nodes if year_end else nodes_now):
                alive = load(curves, (points + node_cohorts[first, node]) * width + s, zero)
                amount = load(amounts, (row + node) * width + s, zero)
                on_first = multiply_add(amount, alive, on_first)
        paid = on_first
        if second != NONE:
            alive = load(curves, (year_end * cohorts + second) * width + s, zero)
            paid = multiply_add(paid, alive, zero)
        if not by_year:
            total = multiply_add(filled(units[stream, year_end, 0], zero), paid, total)
            continue
        for lag in range(units.shape[2]):
            weight = units[stream, year_end, lag]
            if weight != 0:
                add_to(out, (year_end + lag - 1) * width + s, weight, paid)
    if not by_year:
        add_to(out, kinds.group[kind] * width + s, 1.0, total)

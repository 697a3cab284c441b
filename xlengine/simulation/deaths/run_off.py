"""The run-off view: every life dies on a date drawn from its scenario's survival curve.

A line of the schedule then pays the first n periods of its stream, so its value is read from the
stream's running total. Within its year a death falls at a uniform moment. A couple shares that
moment, which keeps their joint survival linear, as the best estimate has it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlengine.basis.curves.curve import Curve
from xlengine.numerics.arrays import Flags, Floats, Ints, read_only
from xlengine.numerics.compiled import inlined, kernel
from xlengine.portfolio.placement import Placement
from xlengine.portfolio.portfolio import Portfolio
from xlengine.portfolio.streams import (
    Payments,
    Streams,
    due_date,
    fill_present_values,
    payments_of,
    periods_within,
)
from xlengine.portfolio.weights import Weights
from xlengine.simulation.deaths.lives import (
    DEATH_SCALE,
    THIRD_NUMBERS,
    DrawnLives,
    Keys,
    death_draw,
    fill_bits,
    moment_of_death,
)
from xlengine.simulation.deaths.years import (
    Guides,
    Limits,
    Years,
    blend_ages,
    blended_death_years,
    death_years,
    tables_of,
)
from xlengine.simulation.draws import Draws
from xlengine.simulation.streams import RANDOM_DEATHS

_NARROW = 64
"""So many scenarios' tables for a couple fit the processor's nearest cache."""
_LINES_A_STREAM = 50
"""With fewer, the streams' running totals cost most, and are shared by a whole block instead."""
_Periods = NDArray[np.uint32]


class _Lines(NamedTuple):
    """The schedule's lines, in the order of group, stream and cohorts."""

    group: Ints
    stream: Ints
    amount: Floats
    spouse_amount: Floats
    guarantee_start: Floats
    certain: Ints
    """The periods that are paid if the member is alive at the guarantee's start."""
    married: Floats
    draw_from: Floats
    draw_to: Floats


@dataclass(frozen=True, eq=False)
class RunOffDeaths:
    expected: Weights
    lines: _Lines
    lives: DrawnLives
    payments: Payments
    guided: Flags
    """The cohorts that some life is on alone. Only they need a guide in each scenario."""
    usual_years: Guides
    """The guides of the best estimate, as [cohort, first bits of a draw]."""
    by_year: bool
    draws: Draws

    @classmethod
    def of(
        cls, portfolio: Portfolio, curve: Curve, draws: Draws, groups: Ints | None, by_year: bool
    ) -> "RunOffDeaths":
        schedule, placement = portfolio.schedule, Placement.of(portfolio.policies, portfolio.nodes)
        members, spouses = placement.members, placement.spouses
        stream, streams = Streams.of(schedule).distinct()
        payments, policy = (
            payments_of(streams, curve, portfolio.economy, portfolio.cohorts.years),
            schedule.policy,
        )
        group = np.zeros_like(policy) if groups is None else groups[policy]
        certain = periods_within(schedule.guarantee_end - schedule.start, schedule.frequency)
        amounts = schedule.amount, schedule.spouse_amount
        guarantees = schedule.guarantee_start, np.minimum(certain, payments.end_period[stream])
        order = np.lexsort((spouses.younger[policy], members.younger[policy], stream, group))
        chances = portfolio.policies.married[policy], schedule.draw_from, schedule.draw_to
        columns = group, stream, *amounts, *guarantees, *chances
        lines = _Lines._make(read_only(column[order]) for column in columns)
        expected = portfolio.weights(curve, groups, by_year)
        lives, guided = (
            DrawnLives.of(portfolio, placement, order),
            np.zeros(expected.shape[1], bool),
        )
        for cohorts in (lives.younger, lives.older):
            guided[cohorts[0, lives.nodes == 1]] = guided[cohorts[1, cohorts[1] >= 0]] = True
        best_estimate = portfolio.cohorts.best_estimate_curves()
        usual_years = tables_of(best_estimate, 0, 1, read_only(np.ones_like(guided)))[1][:, 0]
        guides = read_only(guided), read_only(usual_years)
        return cls(expected, lines, lives, payments, *guides, by_year, draws)

    @property
    def totals(self) -> int:
        return self.expected.totals

    @property
    def points(self) -> int:
        return 2 * self.expected.points

    def value(self, curves: Floats, scenarios: range) -> Floats:
        """No date can be drawn from a curve that rises, so such a curve is levelled off first.

        The expected value of what that takes away is added back, which keeps the mean exact.
        """
        few_streams = len(self.lines.stream) > _LINES_A_STREAM * len(self.payments.start)
        width = _NARROW if few_streams else len(scenarios)
        curves = np.require(curves, float, ["C", "W"])
        values, expected = np.empty((self.totals, len(scenarios))), None
        for start in range(0, len(scenarios), width):
            part = slice(start, start + width)
            values[:, part], rises = self._drawn(curves, start, scenarios[part])
            if rises:
                expected = self.expected.value(curves) if expected is None else expected
                levelled = np.empty_like(curves[..., part])
                _fill_levelled(curves, start, levelled)
                values[:, part] += expected[:, part] - self.expected.value(levelled)
        return values

    def _drawn(self, curves: Floats, start: int, scenarios: range) -> tuple[Floats, bool]:
        """The values of the scenarios from `start` on in a block, and whether a curve rises."""
        limits, guides, rises = tables_of(curves, start, len(scenarios), self.guided)
        keys, out = (
            self.draws.keys(scenarios, RANDOM_DEATHS),
            np.zeros((self.totals, len(scenarios))),
        )
        tables = limits, guides, self.usual_years
        _value(self.lines, self.lives, self.payments, *tables, keys, self.by_year, out)
        return out, rises


@kernel
def _fill_levelled(curves: Floats, start: int, out: Floats) -> None:
    """The least survival so far, and never below 0, in the scenarios from `start` on."""
    out[0] = 1.0
    for year in range(len(out) - 1):
        for cohort in range(out.shape[1]):
            before, alive, after = (
                out[year, cohort],
                curves[year + 1, cohort, start:],
                out[year + 1, cohort],
            )
            for s in range(len(after)):
                after[s] = max(min(before[s], alive[s]), 0.0)


@inlined
def _rule_out(lines: _Lines, line: int, bits: Ints, dies: Years, spouse_dies: Years) -> None:
    """Nothing is paid to a spouse who does not exist, or for a retirement age that is not drawn.

    Both are marked as a death before the valuation date.
    """
    married = lines.married[line] * DEATH_SCALE
    low, high = lines.draw_from[line] * DEATH_SCALE, lines.draw_to[line] * DEATH_SCALE
    for s in range(len(bits)):
        applies = (death_draw(bits[s], 1) >= low) & (death_draw(bits[s], 1) < high)
        dies[s] = dies[s] if applies else -1
        spouse_dies[s] = spouse_dies[s] if applies & (death_draw(bits[s], 0) < married) else -1


@inlined
def _count_years(
    dies: Years,
    spouse_dies: Years,
    first_due: int,
    periods: int,
    qualifies: int,
    certain: int,
    paid: _Periods,
    either_paid: _Periods,
) -> None:
    """Count yearly payments at year-ends, which do not depend on the moment of death."""
    most, offset = np.int32(periods), np.int32(1 - first_due)
    for s in range(len(dies)):
        least = np.int32(certain) if dies[s] >= np.int32(qualifies) else np.int32(0)
        to_member = max(min(np.int32(dies[s] + offset), most), least)
        paid[s] = to_member
        either_paid[s] = max(to_member, min(np.int32(spouse_dies[s] + offset), most))


@inlined
def _pay(
    amount: float, periods: _Periods, running: Floats, by_year: bool, tally: Floats, sums: Floats
) -> None:
    """Pay each scenario's first periods: into its sum, or into a tally that is settled later."""
    if by_year:
        for s in range(len(periods)):
            tally[periods[s], s] += amount
    else:
        for s in range(len(periods)):
            sums[s] += amount * running[periods[s]]


@kernel
def _value(
    lines: _Lines,
    lives: DrawnLives,
    payments: Payments,
    limits: Limits,
    guides: Guides,
    usual_years: Guides,
    keys: Keys,
    by_year: bool,
    out: Floats,
) -> None:
    """Draw each life's death, count the periods that are paid, and add up their value.

    Each step is a loop over the scenarios, so that the processor can take several at once.
    `paid` counts the periods of the member's amount; `either_paid` adds those of the spouse's.
    """
    width, most_periods = len(keys), payments.end_period.max() + 1
    bits, second_bits = np.empty(width, np.int64), np.zeros(width, np.int64)
    dies, spouse_dies = np.zeros(width, np.int32), np.zeros(width, np.int32)
    if_older, scratch = np.empty(width, np.int32), np.empty((2, width), np.uint32)
    paid, either_paid = np.empty(width, np.uint32), np.empty(width, np.uint32)
    values, running = np.zeros(most_periods), np.zeros(most_periods)
    tally = np.zeros((most_periods * by_year, width))
    for i in range(len(lines.stream)):
        stream, sums = lines.stream[i], out[0 if by_year else lines.group[i]]
        start, periods = payments.start[stream], payments.end_period[stream]
        if i == 0 or stream != lines.stream[i - 1]:
            fill_present_values(payments, stream, values)
            for period in range(periods):
                running[period + 1] = running[period] + values[period]
        per_year, late = payments.frequency[stream], payments.late[stream]
        qualifies, certain = lines.guarantee_start[i], lines.certain[i]
        couple, on_death = lives.younger[1, i] >= 0, payments.on_death[stream]
        timed = per_year > 1 or on_death or start % 1 > 0 or (certain > 0 and qualifies % 1 > 0)
        uncertain = (couple and lines.married[i] < 1) or lines.draw_to[i] - lines.draw_from[i] < 1
        for life in range(lives.first_life[i], lives.first_life[i] + lives.headcount[i]):
            fill_bits(keys, 2 * life, bits)
            if timed or lives.older_share[0, i] > 0 or lives.older_share[1, i] > 0:
                fill_bits(keys, 2 * life + 1, second_bits)
            if lives.nodes[i] > 1:
                blended_death_years(limits, usual_years, lives, i, bits, second_bits, scratch, dies)
            for who in range(1 if lives.nodes[i] > 1 else 0, 2 if couple else 1):
                year = spouse_dies if who else dies
                death_years(limits, guides, lives.younger[who, i], bits, who, year)
                if lives.older_share[who, i] > 0:
                    death_years(limits, guides, lives.older[who, i], bits, who, if_older)
                    blend_ages(lives.older_share[who, i], second_bits, who, if_older, year)
            if uncertain:
                fill_bits(keys, THIRD_NUMBERS + life, bits)
                _rule_out(lines, i, bits, dies, spouse_dies)
            if on_death:  # the periods up to that of the death, less those before it
                cover = min(payments.length[stream], periods)
                for s in range(width):
                    time = dies[s] + (moment_of_death(second_bits[s]) - start)
                    paid[s] = int(time) + 1 if 0 < time < cover else 0
                    either_paid[s] = int(time) if 0 < time < cover else 0
                _pay(lines.amount[i], paid, running, by_year, tally, sums)
                _pay(-lines.amount[i], either_paid, running, by_year, tally, sums)
                continue
            if timed:
                most = np.int32(periods)
                for s in range(width):
                    moment = moment_of_death(second_bits[s]) - start
                    least = np.int32(certain if dies[s] + moment > qualifies - start else 0)
                    member = np.int32(np.ceil((dies[s] + moment) * per_year - late))
                    spouse = np.int32(np.ceil((spouse_dies[s] + moment) * per_year - late))
                    member = max(min(member, most), least)
                    paid[s], either_paid[s] = member, max(member, min(spouse, most))
            else:
                first_due = int(start) + late
                _count_years(
                    dies,
                    spouse_dies,
                    first_due,
                    periods,
                    int(qualifies),
                    certain,
                    paid,
                    either_paid,
                )
            _pay(lines.amount[i] - lines.spouse_amount[i], paid, running, by_year, tally, sums)
            if couple:
                _pay(lines.spouse_amount[i], either_paid, running, by_year, tally, sums)
        if by_year and (i + 1 == len(lines.stream) or lines.stream[i + 1] != stream):
            _settle(tally, payments, stream, values, out)


@kernel
def _settle(tally: Floats, payments: Payments, stream: int, values: Floats, out: Floats) -> None:
    """Value a tally year by year, and clear it. Period j is paid on all that is tallied above j."""
    in_payment = np.zeros(tally.shape[1])
    timing = payments.start[stream], payments.frequency[stream], payments.late[stream]
    tally[0] = 0.0
    for period in range(payments.end_period[stream] - 1, -1, -1):
        ending, sums = tally[period + 1], out[due_date(*timing, period)[1]]
        for s in range(len(ending)):
            in_payment[s] += ending[s]
            ending[s] = 0.0
            sums[s] += values[period] * in_payment[s]

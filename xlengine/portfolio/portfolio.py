"""A portfolio: policies on their mortality bases at a valuation date."""

import datetime as dt
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from operator import attrgetter
from typing import TypeVar

import numpy as np

from xlengine.basis.bases import Bases
from xlengine.basis.curves.curve import Curve
from xlengine.basis.economy import Economy
from xlengine.basis.mortality import MortalityBasis, first_projection_year
from xlengine.numerics.arrays import Flags, Floats, Ints, read_only
from xlengine.numerics.cache import cached
from xlengine.numerics.grouping import coded
from xlengine.numerics.hashing import content_hash, hashed_fields
from xlengine.numerics.threads import in_order
from xlengine.portfolio.cohorts import CohortLabels, Cohorts, Lives, with_rates
from xlengine.portfolio.collapsing import collapse
from xlengine.portfolio.coverage import lives_by_basis
from xlengine.portfolio.loadings import choose_nodes
from xlengine.portfolio.merging import Merged, joined, merge_slice
from xlengine.portfolio.placement import place_lives
from xlengine.portfolio.policies import Policies
from xlengine.portfolio.products.benefit import Benefit
from xlengine.portfolio.products.schedule import Schedule, schedule_of, share_valued
from xlengine.portfolio.retirements import Retirement
from xlengine.portfolio.weights import Weights

UNDISCOUNTED = Curve.flat(0.0)
_PEOPLE_IN_A_PART = 4000
_POLICIES_IN_A_SLICE = 25_000
_MOST_SLICES_HELD = 8

_T = TypeVar("_T")

Selection = Callable[[Schedule], Flags]
"""Picks lines of a schedule, such as its premiums."""


@dataclass(frozen=True, eq=False)
class Portfolio:
    policies: Policies
    bases: Bases
    valuation_date: dt.date
    expense_inflation: float
    interpolate: bool = True
    """Whether many different loadings may be interpolated, to keep the cohorts few."""
    economy: Economy = field(default_factory=Economy)
    retirements: tuple[Retirement, ...] = ()
    reinsurance: str = "gross"
    """The share of each policy that is valued: gross, net or ceded."""
    side: str = "both"
    """The lines that are valued: both sides, or only that of survival or that of death."""
    format_1_fields = "interpolate"

    @property
    def contents(self) -> tuple[object, ...]:
        """All that decides its values, for a hash."""
        by_position, by_name = hashed_fields(self)
        by_position["policies"] = self.policies.digest
        return *by_position.values(), *by_name.items()

    @cached_property
    def digest(self) -> str:
        return content_hash(self.contents)

    @cached_property
    def schedule(self) -> Schedule:
        """All that the policies pay. For a portfolio of any size, use `largest` or `weights`."""
        lines = schedule_of(self.policies, self)
        if self.side == "both":
            return lines
        kept = lines.on_death_side == (self.side == "death")
        return replace(lines, amount=lines.amount * kept, spouse_amount=lines.spouse_amount * kept)

    @cached_property
    def _kept_slices(self) -> dict[int, "Portfolio"]:
        return {}

    def _by_slice(self, work: Callable[[slice, "Portfolio"], _T]) -> list[_T]:
        """What `work` makes of each slice of the policies. If they are few, the slices are kept."""
        starts = range(0, len(self.policies), _POLICIES_IN_A_SLICE)

        def of_slice(start: int) -> _T:
            rows = slice(start, start + _POLICIES_IN_A_SLICE)
            part = self._kept_slices.get(start) or replace(self, policies=self.policies.take(rows))
            if len(starts) <= _MOST_SLICES_HELD:
                self._kept_slices[start] = part
            return work(rows, part)

        if len(starts) <= 1:
            return [work(slice(None), self)]
        return list(in_order(of_slice, starts, _MOST_SLICES_HELD))

    def largest(self, figure: Callable[[Schedule], Floats | Flags]) -> Floats:
        """For each policy, the largest of a figure over its lines in the schedule; at least 0."""

        def of_slice(_: slice, part: Portfolio) -> Floats:
            largest = np.zeros(len(part.policies))
            np.maximum.at(largest, part.schedule.policy, np.asarray(figure(part.schedule), float))
            return largest

        return np.concatenate(self._by_slice(of_slice))

    @cached_property
    def gain_from_survival(self) -> Flags:
        """The policies of the people who cost more, or the same, whenever survival rises."""
        may_lose = self.largest(lambda schedule: ~schedule.gains_from_survival)
        return read_only(~self.person_totals(may_lose).astype(bool))

    @cached_property
    def has_death_side(self) -> bool:
        """Whether anything that is valued is paid on death, or is a premium."""
        return bool(self.largest(lambda lines: lines.on_death_side & (lines.amount != 0)).any())

    def person_totals(self, values: Floats) -> Floats:
        """For each policy, the sum of a value, or a row of them, over its person's policies."""
        persons = self.policies.persons
        if persons.max(initial=-1) + 1 == len(persons):
            return values
        totals = np.zeros(values.shape)
        np.add.at(totals, persons, values)
        return totals[persons]

    @cached_property
    def nodes(self) -> Floats | None:
        """The loadings between which it interpolates, if it does."""
        start = first_projection_year(self.valuation_date)
        return choose_nodes(self.policies, self.bases, start) if self.interpolate else None

    @cached_property
    def exact(self) -> "Portfolio":
        """The portfolio with a cohort for every loading."""
        return self if self.nodes is None else replace(self, interpolate=False)

    @cached_property
    def _payments_digest(self) -> str:
        """Identifies the legs, which portfolios that differ only in their rates have in common."""
        return content_hash([part for part in self.contents if part is not self.bases], self.nodes)

    def _merged(self, groups: Ints | None = None) -> Merged:
        name = "legs", self._payments_digest, content_hash(groups)
        return cached(name, partial(self._merge, groups), lambda merged: merged.nbytes)

    def _merge(
        self,
        groups: Ints | None = None,
        lines_of: Callable[["Portfolio"], Schedule] = attrgetter("schedule"),
    ) -> Merged:
        """The legs of the schedule, or of the lines that a function gives for each slice."""
        totals = np.broadcast_to(np.int64(0), len(self.policies)) if groups is None else groups
        nodes = self.nodes

        def of_slice(rows: slice, part: Portfolio) -> Merged:
            return merge_slice(part.policies, lines_of(part), totals[rows], nodes)

        return joined(self._by_slice(of_slice))

    @cached_property
    def cohorts(self) -> Cohorts:
        """Their projection lasts until everybody has died and every guarantee has ended."""
        labels = self._merged().labels if self.interpolate else self._placed[0]
        last_guarantee = self.largest(lambda lines: lines.guarantee_end).max(initial=0)
        start = first_projection_year(self.valuation_date)
        return with_rates(self.bases, start, labels, math.ceil(last_guarantee) + 1)

    @cached_property
    def _placed(self) -> tuple[CohortLabels, Lives, Lives]:
        if self.nodes is not None:
            raise ValueError("only the exact portfolio has a cohort for each life")
        return place_lives(self.policies, self.policies.loading)

    @property
    def lives(self) -> tuple[Lives, Lives]:
        """Where the members, and their spouses, stand among the cohorts of an exact portfolio."""
        return self._placed[1:]

    @property
    def bases_in_use(self) -> list[MortalityBasis]:
        """Those that some life is on."""
        return [self.bases.of(key) for key in sorted(lives_by_basis(self.policies))]

    def main_basis(self, population: str, sex: int) -> str:
        """The key of the basis with most lives of this population and sex, spouses included.

        Where the portfolio has no such lives, it is the one with most lives of all.
        """
        if not self.bases.named:
            return ""
        policies = self.policies
        keys = np.concatenate([policies.basis, policies.spouse_basis])
        sexes = np.concatenate([policies.sex, policies.spouse_sex])
        alike = (sexes == sex) & np.tile(policies.population == population, 2)
        counted = alike if alike.any() else sexes >= 0
        tranches = np.bincount(policies.persons)[policies.persons]
        codes, names = coded(keys[counted])
        return names[np.bincount(codes, np.tile(policies.count / tranches, 2)[counted]).argmax()]

    def weights(
        self,
        curve: Curve,
        groups: Ints | None = None,
        by_year: bool = False,
        only: Selection | None = None,
    ) -> Weights:
        """Weights for present values: in all, for each group of policies, or for each year."""
        totals, cohorts = 1 if groups is None else int(groups.max()) + 1, self.cohorts

        def make() -> Weights:
            if only is None:
                legs = self._merged(groups)
            else:
                legs = self._merge(groups, lambda part: part.schedule.take(only(part.schedule)))
            return collapse(legs, cohorts, curve, self.economy, totals, by_year)

        if only is not None:
            return make()
        name = content_hash(
            self._payments_digest, cohorts.span, cohorts.years, curve, groups, by_year
        )
        return cached(("weights", name), make, lambda weights: weights.nbytes)

    def member_survival(self) -> Weights:
        """The first lives' mean survival to the end of each projection year, by amounts."""

        def amounts(policies: Policies) -> Floats:
            return policies.amount * share_valued(policies, self)

        def of_members(part: Portfolio) -> Schedule:
            shares = amounts(part.policies) / total
            return Schedule.of([(np.arange(len(shares)), Benefit(shares, arrears=True))])

        total = amounts(self.policies) @ self.policies.count or 1
        legs = self._merge(None, of_members)
        return collapse(legs, self.cohorts, UNDISCOUNTED, self.economy, 1, by_year=True)

    def policy_weights(self, curve: Curve) -> Weights:
        """Weights for each policy's present value. Use it on `parts`, which bound its size."""
        legs = self._merge(np.arange(len(self.policies)))
        return collapse(legs, self.cohorts, curve, self.economy, len(self.policies), False)

    def take(self, rows: Ints | Flags) -> "Portfolio":
        if rows.dtype == bool and rows.all():
            return self
        return replace(self, policies=self.policies.take(rows))

    def parts(self, rows: Ints | None = None) -> Iterator[tuple[Ints, "Portfolio"]]:
        """These policies, a few thousand people at a time, with their positions in the whole."""
        rows = np.arange(len(self.policies)) if rows is None else rows
        persons = np.unique(self.policies.persons[rows], return_inverse=True)[1]
        batch = persons // _PEOPLE_IN_A_PART
        in_order = rows[np.argsort(batch, kind="stable")]
        for positions in np.split(in_order, np.bincount(batch).cumsum())[:-1]:
            part = replace(self, policies=self.policies.take(positions), interpolate=False)
            yield positions, part

    def best_estimate(self, weights: Weights) -> Floats:
        return weights.value(self.cohorts.best_estimate_curves())[:, 0]

    def yearly_values(self, curve: Curve, only: Selection | None = None) -> Floats:
        """Today's value of each projection year's expected payments."""
        if only is not None:
            picks = only
            picked = np.concatenate(self._by_slice(lambda _, part: picks(part.schedule)))
            if not picked.any():
                return np.zeros(self.cohorts.years)
            only = None if picked.all() else only  # the weights of all the lines are cached
        return self.best_estimate(self.weights(curve, by_year=True, only=only))

    def policy_values(self, curve: Curve) -> Floats:
        values = np.empty(len(self.policies))
        for positions, part in self.parts():
            values[positions] = part.best_estimate(part.policy_weights(curve))
        return values

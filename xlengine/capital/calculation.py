"""One portfolio under one model. Each figure is worked out when first asked for, and kept."""

import math
import threading
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from xlengine.basis.curves.curve import Curve, Discounting
from xlengine.capital import stresses
from xlengine.capital.measures import Sample
from xlengine.capital.offsetting import offset_of
from xlengine.capital.regimes import Regime
from xlengine.capital.risk_margin import Margins, RiskMargin
from xlengine.capital.scenarios import Simulation
from xlengine.context import EDITION
from xlengine.models.events import Events
from xlengine.models.protocol import Model, Note, SetsCapital, SimulatedCapital
from xlengine.models.standard import FlatShock
from xlengine.models.user_scenarios import UserScenario, user_scenario_curves
from xlengine.numerics.arrays import Floats, Ints, read_only
from xlengine.numerics.cache import cached
from xlengine.numerics.hashing import content_hash, hashed_fields
from xlengine.portfolio.cohorts import Cohorts
from xlengine.portfolio.portfolio import Portfolio
from xlengine.portfolio.weights import Weights
from xlengine.simulation.blocks import Projection, Valuer, value_scenarios
from xlengine.simulation.deaths.one_year import FirstYearDeaths
from xlengine.simulation.deaths.run_off import RunOffDeaths
from xlengine.simulation.draws import Draws
from xlengine.simulation.estimate import Estimate
from xlengine.simulation.strata import (
    Stratified,
    StreamRows,
    leading_direction,
    rows_drawn,
    strata_of,
)

_PROBING_CURVE = Curve.flat(0.03)

_P = ParamSpec("_P")
_T = TypeVar("_T")


def computed_once(
    function: Callable[Concatenate["Calculation", _P], _T],
) -> Callable[Concatenate["Calculation", _P], _T]:
    """Decorate a function of a calculation, so that the calculation keeps its results."""
    return _kept(function, lambda self: (self.regime, self.from_mean, self.stress_factor))


def _once_for_all_measures(
    function: Callable[Concatenate["Calculation", _P], _T],
) -> Callable[Concatenate["Calculation", _P], _T]:
    """`computed_once`, for a function that reads none of the fields that `measured_by` changes."""
    return _kept(function, lambda _: None)


def _kept(
    function: Callable[Concatenate["Calculation", _P], _T],
    depends_on: Callable[["Calculation"], Hashable],
) -> Callable[Concatenate["Calculation", _P], _T]:
    @wraps(function)
    def once(self: "Calculation", /, *args: _P.args, **kwargs: _P.kwargs) -> _T:
        name = (function.__qualname__, depends_on(self), *args, *kwargs.values())
        with self.lock:
            if name not in self.results:
                self.results[name] = function(self, *args, **kwargs)
            result: _T = self.results[name]
            return result

    return once


@dataclass(frozen=True, eq=False)
class Calculation:
    portfolio: Portfolio
    discounting: Discounting
    model: Model
    regime: Regime
    from_mean: bool
    scenarios: int
    draws: Draws
    """Unstratified. `draws_for` gives those that the scenarios use."""
    stratified: bool
    events: Events
    threats: tuple[UserScenario, ...]
    """The user's scenarios that have a weight, and are mixed in with the model's."""
    random_deaths: bool
    stress_factor: float
    """Turns the cost of the model's stress, if it is one, into capital."""
    threats_averaged: bool
    edition: int = EDITION
    results: dict[Hashable, Any] = field(init=False, default_factory=dict, compare=False)
    lock: threading.RLock = field(init=False, default_factory=threading.RLock, compare=False)

    @property
    def digest(self) -> Hashable:
        """Identifies all its fields, for a cache's key."""
        by_position, by_name = hashed_fields(self)
        contents = by_position | by_name | {"portfolio": self.portfolio.digest}
        return type(self.model), content_hash(contents)

    def measured_by(self, regime: Regime, from_mean: bool, stress_factor: float) -> "Calculation":
        """The same scenarios under another measure. The two keep their results together."""
        other = copy(self)
        vars(other).update(regime=regime, from_mean=from_mean, stress_factor=stress_factor)
        return other

    def side(self, side: str) -> "Calculation":
        """The same for only the payments on `survival`, or only those on `death` and premiums."""
        return self._side(side).measured_by(self.regime, self.from_mean, self.stress_factor)

    @_once_for_all_measures
    def _side(self, side: str) -> "Calculation":
        return replace(self, portfolio=replace(self.portfolio, side=side))

    @_once_for_all_measures
    def weights(self) -> Weights:
        """What each point of the survival curves adds to the portfolio's present value."""
        return self.portfolio.weights(self.discounting.curve)

    @_once_for_all_measures
    def bel(self) -> float:
        return float(self.portfolio.best_estimate(self.weights())[0])

    def losses(self, view: str) -> Floats:
        """Each scenario's value less the BEL. A stress is one scenario."""
        return self.sample(view).losses

    def sample(self, view: str) -> Sample:
        """The scenarios' losses, with their weights."""
        return self._outcome(view)[0]

    def findings(self, view: str) -> list[Note]:
        """The model's own results. The risk margin needs the one-year view, whatever the view."""
        notes = [*self._outcome("one-year")[1], *self._outcome(view)[1], *self._capital(view)[1]]
        return list({note.key: note for note in notes}.values())

    @_once_for_all_measures
    def _outcome(self, view: str) -> tuple[Sample, list[Note]]:
        if not self.model.stochastic:
            rise, _ = stresses.policy_rises(self.portfolio, self.discounting.curve, self.model, 1)
            return Sample(rise), []
        valuer = self._valuer(view, self.discounting.curve, None, False)
        values, findings = self._simulation(valuer, self.portfolio.cohorts, view).run(
            self.scenarios
        )
        losses = self._with_threats(values, self.weights)[0] - self.bel()
        return self.sample_of(losses), findings

    def sample_of(self, values: Floats) -> Sample:
        """The sample formed by a row of `simulate`, with the weights of its scenarios."""
        weights = np.array([threat.weight for threat in self.threats])
        strata = self._strata(len(values) - len(weights))
        return Sample(values, weights, strata, self.threats_averaged and bool(self.threats))

    @_once_for_all_measures
    def _strata(self, count: int) -> Ints | None:
        """The first `count` scenarios in the order of their strata, if sampling is stratified."""
        return np.argsort(strata_of(range(count), self.scenarios)) if self.stratified else None

    def simulate(
        self,
        view: str,
        curve: Curve,
        groups: Ints | None = None,
        by_year: bool = False,
        count: int | None = None,
    ) -> Floats:
        """Values as [group or year, scenario], in the scenarios of `sample` or the first few."""
        valuer = self._valuer(view, curve, groups, by_year)
        values, _ = self._simulation(valuer, self.portfolio.cohorts, view).run(
            count or self.scenarios
        )
        return self._with_threats(values, lambda: self.portfolio.weights(curve, groups, by_year))

    def simulate_survival(self, view: str, cohorts: Cohorts, points: Ints) -> Floats:
        """Survival of any cohorts as [point, scenario]. A point is year-end × cohorts + cohort."""
        weights = Weights.of_points(points, (cohorts.years + 1, len(cohorts)))
        values, _ = self._simulation(weights, cohorts, view).run(self.scenarios)
        return self._with_threats(values, lambda: weights, cohorts)

    def replay(self, view: str, scenario: int, portfolio: Portfolio | None = None) -> Floats:
        """One scenario's survival as [year-end, cohort], for the exact portfolio or a part of it.

        Scenarios count from 0, and the threats follow the simulated ones.
        """
        cohorts = (portfolio or self.portfolio).exact.cohorts
        count = self.scenarios if self.model.stochastic else 1
        if not 0 <= scenario < count + len(self.threats):
            raise IndexError(f"there is no scenario {scenario}")
        if scenario >= count:
            return user_scenario_curves([self.threats[scenario - count]], cohorts)[..., 0]
        draws = self.draws_for(view)
        projection = self.model.projection(cohorts, view, draws)
        curves = self.events.applied_to(projection, cohorts, view, draws)
        return curves(range(scenario, scenario + 1))[..., 0]

    @_once_for_all_measures
    def draws_for(self, view: str) -> Draws:
        """The scenarios' random numbers, stratified along the portfolio's main risk if wanted.

        That direction is found at a fixed rate of interest, so that a change of interest keeps it.
        """
        if not (self.stratified and self.model.stochastic):
            return self.draws
        portfolio, level = self.portfolio, self.events.smooth

        def probe() -> tuple[StreamRows, bytes] | None:
            def projection(draws: Draws) -> Projection:
                by_model = self.model.projection(portfolio.cohorts, view, draws)
                return level.applied_to(by_model, portfolio.cohorts, view, draws)

            def value(curve: Curve, draws: Draws, count: int) -> Floats:
                weights = portfolio.weights(curve)
                return np.array(value_scenarios(weights, projection(draws), count, quiet=True)[0])

            rows = rows_drawn(lambda draws: projection(draws)(range(1)))
            at_hand = partial(value, self.discounting.curve)
            return leading_direction(rows, partial(value, _PROBING_CURVE), at_hand)

        name = content_hash(portfolio.digest, type(self.model).__name__, self.model, level, view)
        direction = cached(("direction", name), probe, lambda _: 0)
        return Stratified(self.draws.seed, self.scenarios, *direction) if direction else self.draws

    def _valuer(self, view: str, curve: Curve, groups: Ints | None, by_year: bool) -> Valuer:
        """What turns survival curves into values: expected deaths, or random ones."""
        if self.random_deaths:
            kind = FirstYearDeaths if view == "one-year" else RunOffDeaths
            return kind.of(self.portfolio, curve, self.draws, groups, by_year)
        plain = curve is self.discounting.curve and groups is None and not by_year
        return self.weights() if plain else self.portfolio.weights(curve, groups, by_year)

    def _simulation(self, valuer: Valuer, cohorts: Cohorts, view: str) -> Simulation:
        return Simulation(valuer, self.model, self.events, cohorts, view, self.draws_for(view))

    def _with_threats(
        self, values: Floats, weights: Callable[[], Weights], cohorts: Cohorts | None = None
    ) -> Floats:
        """The simulated values, followed by those under the user's weighted scenarios."""
        if not self.threats:
            return values
        curves = user_scenario_curves(self.threats, cohorts or self.portfolio.cohorts)
        return read_only(np.hstack([values, weights().value(curves)]))

    def scr(self, view: str) -> Estimate:
        return self._capital(view)[0]

    @computed_once
    def scr_value(self, view: str) -> float:
        """`scr(view).value`, to the last bit. Without its interval, it may need only the tail."""
        is_simulated = (Calculation._outcome.__qualname__, None, view) in self.results
        needs_all = self.from_mean or self.threats or isinstance(self.model, SetsCapital)
        if self.model.stochastic and not (is_simulated or needs_all or self.random_deaths):
            size = math.ceil(self.scenarios * (1 - self.regime.confidence)) + 2
            if (sample := self._tail(view, size)) is not None:
                return self.measure(sample).value
        return self.scr(view).value

    @_once_for_all_measures
    def _tail(self, view: str, size: int) -> Sample | None:
        """A sample in which only the `size` largest losses are exact, if that is quicker."""
        simulation = self._simulation(self.weights(), self.portfolio.cohorts, view)
        values = simulation.tail(self.scenarios, size)
        return None if values is None else self.sample_of(values - self.bel())

    @computed_once
    def _capital(self, view: str) -> tuple[Estimate, list[Note]]:
        """The SCR, and any rows for the summary from a model that sets its own."""
        measured = self.measure(self.sample(view))
        if not isinstance(self.model, SetsCapital):
            return measured, []

        def measure(portfolio: Portfolio, curve: Curve) -> Estimate:
            discounting = replace(self.discounting, curve=curve)
            changed = replace(self, portfolio=portfolio, discounting=discounting)
            return changed.measure(changed.sample(view))

        return self.model.capital(
            SimulatedCapital(self.portfolio, self.discounting.curve, view, measured, measure)
        )

    def measure(self, sample: Sample) -> Estimate:
        """The regime's measure of these losses; for a stress, its cost times `stress_factor`."""
        if not self.model.stochastic:
            return Estimate(*[self.stress_factor * float(sample.losses[0])] * 3)
        return sample.capital(self.regime.measure, self.regime.confidence, self.from_mean)

    def equivalent_shocks(self, view: str) -> list[float]:
        return self._shocks_costing(self.scr_value(view))

    @_once_for_all_measures
    def _shocks_costing(self, scr: float) -> list[float]:
        return stresses.equivalent_shocks(self.portfolio, self.weights(), scr)

    def equivalent_shock(self, view: str) -> float | None:
        """The flat fall in mortality nearest to 0 that gives the SCR, if there is one."""
        return next(iter(self.equivalent_shocks(view)), None)

    @computed_once
    def margins(self) -> Margins:
        stress = None if self.model.stochastic else self.model
        flat_shock = stress.shock if isinstance(stress, FlatShock) else None
        shock = flat_shock if stress else self.equivalent_shock("one-year")
        curve, scr = self.discounting.risk_margin_curve, self.scr_value("one-year")
        regime = replace(self.regime, shock_factor=self.stress_factor)
        offset = offset_of(self) if self.model.stochastic and self.edition > 1 else None
        return Margins(self.portfolio, curve, regime, scr, stress, shock, offset)

    @computed_once
    def risk_margin(self, method: str) -> RiskMargin:
        """The margin for longevity risk. `scopes.scoped_margin` adds the other risks."""
        return self.margins().by(method)

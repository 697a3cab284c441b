"""The SCR taken apart: by source of risk, by its direction, and by group of policies."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from xlengine.capital import stresses
from xlengine.capital.calculation import Calculation, computed_once
from xlengine.capital.measures import Sample
from xlengine.models.events import Events
from xlengine.models.protocol import Model, Note, SetsCapital
from xlengine.models.standard import Catastrophe, FlatShock
from xlengine.numerics.arrays import Flags, Floats, Ints
from xlengine.portfolio.cohorts import Cohorts
from xlengine.simulation.blocks import Projection
from xlengine.simulation.draws import Draws

SOURCES = ("trend", "level", "random_deaths", "events")
_WITH_MISESTIMATION = ("trend", "misestimation", *SOURCES[1:])
_CATASTROPHE_WITH_MORTALITY = 0.25
_MOST_VALUES = 20_000_000
_ROUNDING = 1e-12


@dataclass(frozen=True)
class _NoTrendRisk:
    """A stochastic model in which the best estimate always comes true."""

    stochastic = True

    def projection(self, cohorts: Cohorts, view: str, draws: Draws) -> Projection:
        return lambda block: np.repeat(cohorts.best_estimate_curves(), len(block), axis=2)

    def notes(self) -> list[Note]:
        return []


def sources_of(calculation: Calculation) -> tuple[str, ...]:
    """The parts that are shown. Mis-estimation is one only where it is on."""
    return _WITH_MISESTIMATION if calculation.events.misestimation else SOURCES


@computed_once
def with_one_source(calculation: Calculation, source: str) -> Calculation | None:
    """The calculation with one source of risk, on the same random numbers. None if it is off.

    The source `whole_level` is `level` and `misestimation` together.
    """
    events, threats = calculation.events, calculation.threats
    no_risk = replace(
        calculation, model=_NoTrendRisk(), events=Events(), threats=(), random_deaths=False
    )
    has_events = bool(events.causes or events.pandemic or threats)
    if source == "trend":
        has_other_sources = has_events or events != Events() or calculation.random_deaths
        return replace(no_risk, model=calculation.model) if has_other_sources else calculation
    if source == "misestimation" and events.misestimation:
        return replace(no_risk, events=Events(misestimation=events.misestimation))
    if source == "whole_level" and (events.level_sd or events.misestimation):
        return replace(no_risk, events=replace(events, causes=(), pandemic=None))
    if source == "level" and events.level_sd:
        return replace(no_risk, events=Events(level_sd=events.level_sd))
    if source == "random_deaths" and calculation.random_deaths:
        return replace(no_risk, random_deaths=True)
    if source == "events" and has_events:
        return replace(
            no_risk, events=replace(events, level_sd=0, misestimation=""), threats=threats
        )
    return None


def group_samples(calculation: Calculation, view: str, groups: Ints) -> list[Sample]:
    """Each group's losses, in the whole portfolio's scenarios."""
    if not groups.any():
        return [calculation.sample(view)]
    portfolio, curve = calculation.portfolio, calculation.discounting.curve
    best = portfolio.best_estimate(portfolio.weights(curve, groups))
    losses = calculation.simulate(view, curve, groups) - best[:, None]
    return [calculation.sample_of(row) for row in losses]


@computed_once
def longevity_policies(calculation: Calculation) -> Flags:
    """Which policies cost more if mortality falls."""
    portfolio, curve = calculation.portfolio, calculation.discounting.curve
    dearer = portfolio.gain_from_survival
    if dearer.all():
        return dearer
    return dearer | stresses.policy_rises(portfolio, curve, FlatShock(0.01), 1)[1]


@computed_once
def directions(calculation: Calculation, view: str) -> dict[str, Sample]:
    """The losses of the longevity policies, and of the others."""
    dearer = longevity_policies(calculation)
    names = ["longevity"] * bool(dearer.any()) + ["mortality"] * (not dearer.all())
    groups = (~dearer & dearer.any()).astype(np.int64)
    return dict(zip(names, group_samples(calculation, view, groups), strict=True))


@computed_once
def charges(calculation: Calculation, view: str) -> list[Note]:
    """The summary's rows of capital by direction; under a stress, the standard sub-modules."""
    scr, regime = calculation.scr(view).value, calculation.regime
    if calculation.model.stochastic:
        samples = directions(calculation, view)
        by_direction = {
            direction: calculation.measure(sample).value if len(samples) > 1 else scr
            for direction, sample in samples.items()
        }
        longevity, mortality = (by_direction.get(name, 0.0) for name in ("longevity", "mortality"))
        catastrophe, total, stress_rows = 0.0, scr, []
    else:
        longevity = scr
        mortality = _stress_charge(calculation, FlatShock(-regime.mortality_shock))
        catastrophe = _stress_charge(calculation, Catastrophe(regime.catastrophe_shock))
        squares = longevity**2 + mortality**2 + catastrophe**2
        cross = regime.shock_correlation * longevity + _CATASTROPHE_WITH_MORTALITY * catastrophe
        total = float(np.sqrt(max(squares + 2 * mortality * cross, 0)))
        stress_rows = [
            ("scr_catastrophe", catastrophe, "The charge for one year of excess deaths"),
            ("scr_combined", total, "The three charges, under the regime's correlations"),
        ]
    diversification = total - longevity - mortality - catastrophe
    rows = [
        ("scr_longevity", longevity, "Capital for the policies that cost more if mortality falls"),
        ("scr_mortality", mortality, "Capital for the policies that cost more if it rises"),
        *stress_rows,
        ("diversification", diversification, "The whole less its parts"),
    ]
    return [Note(key, value, "engine", meaning) for key, value, meaning in rows]


def _stress_charge(calculation: Calculation, stress: Model) -> float:
    """The capital for a rise in mortality, on the policies that can lose by it."""
    portfolio, curve = calculation.portfolio, calculation.discounting.curve
    exposed = ~portfolio.gain_from_survival
    if not exposed.any():
        return 0.0
    rise, _ = stresses.policy_rises(portfolio.take(exposed), curve, stress, 1)
    return calculation.regime.shock_factor * float(rise[0])


def group_rises(calculation: Calculation, stress: Model, groups: Ints) -> Floats:
    """The standard formula's charge for each group, by the rule of `stresses.policy_rises`."""
    portfolio, curve = calculation.portfolio, calculation.discounting.curve
    together, totals = stresses.moving_alike(portfolio, stress), np.zeros(groups.max() + 1)
    if together.any():
        part = portfolio.take(together)
        rises = stresses.rises(part, part.weights(curve, groups[together]), stress, 1)[:, 0]
        totals[: len(rises)] = np.maximum(rises, 0)
    for positions, part in portfolio.parts(np.flatnonzero(~together)):
        rises = stresses.rises(part, part.policy_weights(curve), stress, 1)[:, 0]
        rises *= part.person_totals(rises) > 0
        totals += np.bincount(groups[positions], rises, len(totals))
    is_model = stress is calculation.model
    return (calculation.stress_factor if is_model else calculation.regime.shock_factor) * totals


def allocation(calculation: Calculation, view: str, groups: Ints) -> tuple[Floats, Floats]:
    """Each group's Euler contribution, and its capital alone."""
    if not calculation.model.stochastic:
        charges = group_rises(calculation, calculation.model, groups)
        return charges, charges
    count, step = int(groups.max()) + 1, max(_MOST_VALUES // calculation.scenarios, 1)
    contributions, standalone = [], []
    for first in range(0, count, step):
        # The groups outside this pass share one more total.
        size = min(step, count - first)
        pass_groups = np.where((groups >= first) & (groups < first + size), groups - first, size)
        samples = group_samples(calculation, view, pass_groups)
        if first == 0:  # adding up the groups saves a pass for the whole portfolio
            whole = calculation.sample_of(reduce(np.add, (sample.losses for sample in samples)))
            shares = _capital_weights(calculation, whole)
        for sample in samples[:size]:
            contributions.append(float((shares * sample.losses).sum()))
            standalone.append(calculation.measure(sample).value)
    measured = calculation.measure(whole).value
    scr = calculation.scr_value(view) if isinstance(calculation.model, SetsCapital) else measured
    # A model that sets its own SCR scales them all. With no SCR, there is nothing to share.
    scale = scr / measured if measured > _ROUNDING * max(standalone) else 0.0
    return scale * np.array(contributions), (scale or 1.0) * np.array(standalone)


def _capital_weights(calculation: Calculation, sample: Sample) -> Floats:
    """Weights on the scenarios' losses that give the capital, as it is measured from its centre."""
    regime, from_mean = calculation.regime, calculation.from_mean
    if not sample.threats_averaged:
        return (
            _euler_weights(sample, regime.measure, regime.confidence) - from_mean * sample.weights
        )
    model = sample.without_threats
    model_share = (1 - sample.threat_weights.sum()) * (calculation.measure(model).value > 0)
    of_threats = sample.threat_weights * (sample.threat_capitals(from_mean) > 0)
    of_model = model_share * _capital_weights(calculation, model)
    return np.concatenate([of_model - from_mean * of_threats.sum() * model.weights, of_threats])


def _euler_weights(sample: Sample, measure: str, confidence: float) -> Floats:
    """Weights on the scenarios that give the measure, and so give each group its part of it.

    For VaR that part is the group's expected loss where the whole equals the VaR. One scenario
    would be a noisy estimate, so it is read off a line fitted to the scenarios nearby.
    """
    losses, var, tail = sample.losses, sample.quantile(confidence), 1 - confidence
    at_var = sample.weights * (losses == var)
    at_var /= at_var.sum()
    if measure == "tvar":
        beyond = sample.weights * (losses > var) / tail
        weights: Floats = beyond + (1 - beyond.sum()) * at_var
        return weights
    width = var - sample.quantile(max(confidence - 4 * min(tail, confidence / 8), 0))
    if not width > 0:
        return np.asarray(at_var)
    gaps = (losses - var) / width
    near = sample.weights * np.exp(-(gaps**2) / 2)
    first, second = (near * gaps).sum(), (near * gaps**2).sum()
    line: Floats = near * (second - first * gaps)
    return line / float(line.sum())

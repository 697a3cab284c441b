"""The forward mortality model in Börger (2009), after Bauer, Börger and Ruß.

The year centred on s multiplies expected survival to T by exp(-V/2 - Σ S_i Z_i), where S_i is
the integral of the volatility σ_i from s to T, and V = Σ S_i². That keeps its mean exactly.
"""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from scipy.special import expit

from xlengine.inputs.problems import Report
from xlengine.inputs.settings import number
from xlengine.inputs.values import Range
from xlengine.models.protocol import Model, ModelInputs, ModelSettings, Note
from xlengine.numerics.algebra import matrix_product
from xlengine.numerics.arrays import Floats, Ints
from xlengine.numerics.compiled import exp, kernel
from xlengine.portfolio.cohorts import Cohorts
from xlengine.simulation.draws import Draws
from xlengine.simulation.streams import FORWARD_FACTORS

_FACTORS = 6
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(4)


def _bell(points: Floats, middle: float, half_width: float) -> Floats:
    return np.exp2(-(((points - middle) / half_width) ** 2))


@dataclass(frozen=True)
class Forward:
    sizes: tuple[float, ...]
    slope: float
    intercept: float
    floor: float
    stochastic = True

    def integrals(self, ages: Ints, steps: int, years: int) -> Floats:
        """S as [age, maturity from year-end 1, step, factor]; 0 for a maturity that has passed."""
        # Each year of maturity is integrated in its two halves, from the middle of step 0.
        terms = (np.arange(2 * years - 1)[:, None] + (_NODES + 1) / 2) / 2
        medium = _bell(terms, 20, 20)
        by_term = [terms**0, 0.1**terms, medium, medium, medium, _bell(terms, 120, 80)]
        starts = np.arange(ages.min(), ages.max() + steps)
        attained = starts[:, None, None] + 0.5 + terms
        level = expit(self.slope * attained + self.intercept) + self.floor
        bells = (_bell(attained, *shape) for shape in ((37.5, 17.5), (67.5, 12.5), (110, 30)))
        by_age = [1.0, 1.0, *bells, 1.0]
        halves = [
            (size * level * term * age * _NODE_WEIGHTS).sum(axis=2) / 4
            for size, term, age in zip(self.sizes, by_term, by_age, strict=True)
        ]
        cumulative = np.cumsum(np.stack(halves, axis=2), axis=1)[:, ::2]
        out = np.zeros((len(ages), years, steps, _FACTORS))
        for step in range(steps):
            out[:, step:, step] = cumulative[ages - starts[0] + step, : years - step]
        return out

    def projection(self, cohorts: Cohorts, view: str, draws: Draws) -> "_Scenarios":
        ages, lines = np.unique(cohorts.age, return_inverse=True)
        spans = np.zeros(len(ages), np.int64)
        np.maximum.at(spans, lines, cohorts.span)
        years = max(int(spans.max()), 1)
        integrals = self.integrals(ages, 1 if view == "one-year" else years, years)
        loadings = integrals.reshape(len(ages), years, -1)[np.arange(years) < spans[:, None]]
        first_rows = (np.cumsum(spans) - spans)[lines]
        best = cohorts.best_estimate_curves()[..., 0].copy()
        drifts = -(loadings**2).sum(axis=1) / 2
        return _Scenarios(best, cohorts.span, first_rows, -loadings, drifts, draws)

    def exposure(self, cohorts: Cohorts) -> Floats:
        """The sum of the years' √V, on which a Sharpe ratio is earned, as [year-end, cohort]."""
        ages, lines = np.unique(cohorts.age, return_inverse=True)
        integrals = self.integrals(ages, cohorts.years, cohorts.years)
        sums = np.linalg.norm(integrals, axis=3).sum(axis=2)
        return np.vstack([np.zeros(len(cohorts)), sums[lines].T])

    def notes(self) -> list[Note]:
        meaning = (
            "Börger's slides omit the volatility. This form is after Bauer, Börger and Ruß; it is "
            "unconfirmed, but gives the slides' figures. It is the same for both sexes."
        )
        return [Note("scenario_rule", "six factors on forward mortality", "model", meaning)]


@dataclass(frozen=True, eq=False)
class _Scenarios:
    """A row is an age and a maturity; a cohort's rows follow each other."""

    best: Floats
    span: Ints
    first_rows: Ints
    loadings: Floats
    drifts: Floats
    draws: Draws
    records: dict[int, tuple[int, int]] = field(default_factory=dict)
    """For each block, how many scenarios and how many rates were negative."""

    def __call__(self, scenarios: range) -> Floats:
        normals = self.draws.normals(scenarios, self.loadings.shape[1], FORWARD_FACTORS)
        logs = matrix_product(self.loadings, normals)
        curves, counts = np.empty((*self.best.shape, len(scenarios))), np.zeros(len(scenarios))
        _fill_curves(self.best, self.span, self.first_rows, self.drifts, logs, curves, counts)
        self.records[scenarios.start] = int(np.count_nonzero(counts)), int(counts.sum())
        return curves

    def findings(self, count: int) -> list[Note]:
        scenarios, rates = np.sum(list(self.records.values()), axis=0) / count
        of_scenarios = "Share of the scenarios in which some forward mortality is negative"
        of_rates = "Share of all the cohorts' yearly rates that are negative"
        return [
            Note("negative_mortality", scenarios, "model", of_scenarios),
            Note("negative_mortality_rates", rates / max(self.span.sum(), 1), "model", of_rates),
        ]


@kernel
def _fill_curves(
    best: Floats,
    span: Ints,
    first_rows: Ints,
    drifts: Floats,
    logs: Floats,
    out: Floats,
    negatives: Floats,
) -> None:
    width = out.shape[2]
    for row in range(len(logs)):
        factor, drift = logs[row], drifts[row]
        for s in range(width):
            factor[s] = exp(factor[s] + drift)
    out[0] = 1.0
    for t in range(len(out) - 1):
        for c in range(out.shape[1]):
            now, then, survival = out[t, c], out[t + 1, c], best[t + 1, c]
            if t >= span[c]:
                then[:] = 0.0
                continue
            factor = logs[first_rows[c] + t]
            for s in range(width):
                then[s] = survival * factor[s]
                negatives[s] += then[s] > now[s]


_Size = Annotated[float, number(Range(0, 2, "a volatility from 0 to 2"))]


class Specification(ModelSettings):
    volatility_general: _Size = 0.07744
    """At all ages and terms."""
    volatility_short_term: _Size = 0.07456
    """Dies away within a year."""
    volatility_young: _Size = 0.06747
    """Peaks at age 37.5, 20 years on."""
    volatility_middle: _Size = 0.25902
    """Peaks at 67.5, 20 years on."""
    volatility_old: _Size = 0.04215
    """Peaks at 110, 20 years on."""
    volatility_long_term: _Size = 0.24054
    """Grows with the term."""
    age_slope: Annotated[float, number(Range(0, 0.2, "a slope from 0 to 0.2"))] = 0.1069
    """All scale with logistic(age_slope x age + age_intercept) + age_floor."""
    age_intercept: Annotated[float, number(Range(-30, 0, "a number from -30 to 0"))] = -12.57
    """The intercept in that scale."""
    age_floor: Annotated[float, number(Range(0, 0.05, "a rate from 0 to 0.05"))] = 0.0007896
    """The floor in that scale."""

    def build(self, inputs: ModelInputs) -> Forward:
        sizes = (value for name, value in self if name.startswith("volatility"))
        return Forward(tuple(sizes), self.age_slope, self.age_intercept, self.age_floor)

    def check_view(self, model: Model, view: str, report: Report) -> None:
        if view != "one-year":
            message = (
                "The volatility of forward was checked only on one-year capital. Over a run-off it "
                "builds up at the oldest ages, until survival can exceed 1 in the scenarios that "
                "set an annuity's SCR."
            )
            remedy = "Use the one-year view, or another model for the run-off."
            report.warn("params", message, remedy, column="view", value=view)

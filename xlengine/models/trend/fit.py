"""Fitting each population and their total, with terms that can be compared between them.

logit q(x, t) = α(x) + κ1(t) + κ2(t) (x - centre) + κ3(t) (young - x)+ + κ4(t) (x - old)+ + γ(t - x)

Seven constraints identify the terms. α has no level or slope, and κ3 and κ4 average 0. The total's
γ has no level, slope or curvature, and each population's differs from it by no parabola.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlengine.fitting.apc import ApcFit, Terms, fit_apc
from xlengine.fitting.history import DeathsAndExposures, History, summed
from xlengine.fitting.structures import knotted
from xlengine.numerics.algebra import one_thread
from xlengine.numerics.cache import cached

_BYTES_A_CELL = 200
_BEYOND_A_KNOT = 2
"""With a single age on one side of a knot, the term could not be told from a cohort's."""


@dataclass(frozen=True)
class PredictorShape:
    """The ages and terms that define the predictor."""

    centre: int = 60
    young: int = 55
    old: int = 85
    cohorts: bool = True
    clip_cohorts: int = 0
    format_1_fields = "centre young old cohorts clip_cohorts"

    def _knots(self, data: DeathsAndExposures) -> list[int | None]:
        low, high = data.first_age + _BEYOND_A_KNOT, data.last_age - _BEYOND_A_KNOT
        return [knot if low <= knot <= high else None for knot in (self.young, self.old)]

    def terms(self, data: DeathsAndExposures) -> list[str]:
        """The period indices that these ages support."""
        bends = zip(("k3", "k4"), self._knots(data), strict=True)
        return ["k1", "k2", *(name for name, knot in bends if knot is not None)]

    def fit(self, data: DeathsAndExposures) -> ApcFit:
        """The fit to one series, under the fitting engine's own constraints. Raises FitError."""

        def make() -> ApcFit:
            young, old = self._knots(data)
            structure = knotted(self.centre, young, old, self.cohorts)
            return fit_apc(structure, data, True, self.clip_cohorts)

        return cached(("trend fit", self, data.digest), make, _size)


@dataclass(frozen=True, eq=False)
class PopulationFits:
    """Populations on the same ages and years, and their total."""

    total: ApcFit
    members: tuple[ApcFit, ...]

    def size(self) -> int:
        return _size(self.total) * (len(self.members) + 1)


def _size(fit: ApcFit) -> int:
    return fit.optimum.information.nbytes + _BYTES_A_CELL * fit.weight.size


def fit_populations(shape: PredictorShape, history: History) -> PopulationFits:
    """Fit the total and each population, with comparable terms. Raises FitError."""

    def make() -> PopulationFits:
        total = _levelled(shape.fit(pooled(history)))
        if len(history) == 1:
            return PopulationFits(total, (total,))
        members = (_levelled(_aligned(shape.fit(series), total)) for series in history)
        return PopulationFits(total, tuple(members))

    name = ("trend family", shape, *(series.digest for series in history))
    return cached(name, make, PopulationFits.size)


def pooled(history: History) -> DeathsAndExposures:
    """Deaths and exposures added up. A year that one population lacks gets no weight."""
    if len(history) == 1:
        return history[0]
    total = summed(history)
    complete = np.all([series.weight.any(axis=0) for series in history], axis=0)
    return replace(total, population="all the populations", code="", weight=total.weight * complete)


@one_thread()
def _levelled(fit: ApcFit) -> ApcFit:
    """α's level and slope move to κ1 and κ2, so that κ1 is the level at the centre age."""
    level, loadings, indices, cohorts = fit.terms
    moved = np.zeros(len(loadings))
    moved[:2] = np.linalg.lstsq(loadings[:2].T, level, rcond=None)[0]
    terms = Terms(level - moved @ loadings, loadings, indices + moved[:, None], cohorts)
    return replace(fit, terms=terms)


@one_thread()
def _aligned(fit: ApcFit, total: ApcFit) -> ApcFit:
    """γ gives up the parabola by which it differs from the total's, weighted by deaths.

    Constrained one by one, populations would split their trends between γ and κ1 in different
    ways, and their κ1 would drift apart for no real reason. With u the year and v the age, both
    centred, a + b (u - v) + c (u - v)² = (a - b v + c v²) + (b u + c u²) - 2 c u v.
    """
    if not fit.structure.cohort_constraints:
        return fit
    data, (level, loadings, indices, cohorts) = fit.data, fit.terms
    u, v = data.years - data.years.mean(), loadings[1]
    births = u[0] - v[-1] + np.arange(len(cohorts))
    deaths = np.bincount(data.cohort_numbers.ravel(), (fit.weight * data.deaths).ravel())
    apart = cohorts - total.terms.cohorts
    known = ~np.isnan(apart)
    c, b, a = parabola = np.polyfit(births[known], apart[known], 2, w=np.sqrt(deaths[known]))
    indices = indices.copy()
    indices[0] += b * u + c * u**2
    indices[1] -= 2 * c * u
    level, cohorts = level + a - b * v + c * v**2, cohorts - np.polyval(parabola, births)
    return replace(fit, terms=Terms(level, loadings, indices, cohorts))

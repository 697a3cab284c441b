"""The Li-Lee fit: Lee-Carter on a group's total, then on each population's deviation from it.

The two steps are those of Antonio and others (2017), *Producing the Dutch and Belgian mortality
projections*, as the R package MultiMoMo documents them. a(x) is the sum of both steps' levels.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from xlengine.fitting.apc import ApcFit, Layout, Terms, fit_apc, joined
from xlengine.fitting.fit import by_year
from xlengine.fitting.history import DeathsAndExposures, History, summed
from xlengine.fitting.likelihood import Design, Point
from xlengine.fitting.structures import Structure
from xlengine.numerics.algebra import one_thread
from xlengine.numerics.arrays import Floats

LI_LEE = Structure("a(x) + b1(x) k1(t) + b2(x) k2(t)", None)
_DEVIATION = Structure("a(x) + b2(x) k2(t)", None, mixed_signs=True)


@dataclass(frozen=True, eq=False)
class LiLeeFit(ApcFit):
    """One population and sex. Its first index is the group's, and its second is its deviation."""

    common: ApcFit
    deviation: ApcFit
    populations: int
    """How many share the common term."""

    def refitted(self, data: DeathsAndExposures, common: ApcFit, start: Terms) -> "LiLeeFit":
        """The second step again, from these terms of the deviation. Raises FitError."""
        deviation = self.deviation.extended(_offset(data, common), start)
        return _combined(data, common, deviation, self.populations)

    @one_thread()
    def joint_point(self) -> Point:
        """The second step as a design in both steps' parameters, with the first step's held.

        The common parameters come first. A refit gives them other values in each scenario.
        """
        optima = self.common.optimum, self.deviation.optimum
        held, size = len(optima[0].parameters), sum(len(o.parameters) for o in optima)
        rows, columns = by_year(self.weight > 0)
        left, right = [], []
        for fit, first in ((self.common, 0), (self.deviation, held)):
            flat = np.full(len(fit.layout.fixed), -1)
            flat[fit.layout.estimated] = first + np.arange(len(fit.layout.estimated))
            place = fit.layout.split(flat)
            left += [place.indices[0, columns], place.level[rows]]
            right += [place.loadings[0, rows], np.full(len(rows), size)]
        design = Design(
            np.column_stack(left),
            np.column_stack(right),
            np.ones(1),
            self.data.deaths[rows, columns],
            self.data.exposure[rows, columns],
            self.weight[rows, columns],
            False,
            block_diag(np.eye(held), optima[1].design.constraints),
            np.concatenate([optima[0].parameters, optima[1].design.targets]),
        )
        return design.evaluate(np.concatenate([optimum.parameters for optimum in optima]))

    def terms_at(self, parameters: Floats) -> Terms:
        """The terms for parameters of `joint_point`, with scenarios on the last axis."""
        parts = np.split(parameters, [len(self.common.layout.estimated)])
        layouts = self.common.layout, self.deviation.layout
        return _added(*(a.split(a.spread(part)) for a, part in zip(layouts, parts, strict=True)))


def group_total(members: History) -> DeathsAndExposures:
    """The summed deaths and exposures of one sex's populations."""
    return replace(summed(members), population="the group", code="", sex=members[0].sex)


@one_thread()
def fit_li_lee(data: DeathsAndExposures, common: ApcFit, populations: int) -> LiLeeFit:
    """Fit a population's deviation from the group's fit. Raises FitError.

    The squares of b2 sum to 1, and b2 itself to more than 0.
    """
    offset, clip = _offset(data, common), common.clip_cohorts
    terms = fit_apc(_DEVIATION, offset, False, clip, _first_guess(offset)).terms
    scale = np.copysign(np.linalg.norm(terms.loadings), terms.loadings.sum())
    scaled = terms._replace(loadings=terms.loadings / scale, indices=terms.indices * scale)
    return _combined(data, common, fit_apc(_DEVIATION, offset, False, clip, scaled), populations)


def _offset(data: DeathsAndExposures, common: ApcFit) -> DeathsAndExposures:
    """The data with, as its exposure, the deaths that the group's rates would give."""
    rates = np.nan_to_num(common.rates)
    return replace(data, exposure=data.exposure * rates, weight=data.weight * (rates > 0))


def _first_guess(offset: DeathsAndExposures) -> Terms:
    """The leading singular vectors of the log ratios, with each age weighed by its deaths."""
    precision = offset.weight * offset.exposure
    ratios = np.log((offset.deaths + 0.5) / (offset.exposure + 0.5))
    totals = np.maximum(precision.sum(axis=1), 1e-300)
    level = (precision * ratios).sum(axis=1) / totals
    _, _, by_years = np.linalg.svd(np.sqrt(precision) * (ratios - level[:, None]), False)
    known = precision.any(axis=0)
    index = known * by_years[0] / np.sqrt(np.maximum(precision.sum(axis=0), 1e-300))
    index -= index[known].mean()
    spread = np.maximum(precision @ index**2, 1e-300)
    loading = (precision * (ratios - level[:, None])) @ index / spread
    length = np.linalg.norm(loading) or 1.0
    cohorts = np.zeros(sum(ratios.shape) - 1)
    return Terms(level, loading[None] / length, index[None] * length, cohorts)


def _added(common: Terms, deviation: Terms) -> Terms:
    return Terms(
        common.level + deviation.level,
        np.concatenate([common.loadings, deviation.loadings]),
        np.concatenate([common.indices, deviation.indices]),
        common.cohorts,
    )


def _combined(
    data: DeathsAndExposures, common: ApcFit, deviation: ApcFit, populations: int
) -> LiLeeFit:
    """Each population counts an equal share of the parameters b1 and k1."""
    terms = _added(common.terms, deviation.terms)
    return LiLeeFit(
        data,
        deviation.weight,
        deviation.optimum,
        common.predictor + deviation.predictor,
        deviation.degrees + (common.degrees - len(data.ages)) / populations,
        LI_LEE,
        common.clip_cohorts,
        Layout(joined(terms), np.arange(0), (2, len(data.ages), len(data.years))),
        terms,
        common,
        deviation,
        populations,
    )

"""Estimating a benchmark: the level from the sector, and the trend from the nation.

Each year's rates are smoothed over age, and their logs are then regressed on the year. So a new
year of data adds one term to a sum. Arrays have ages down, and years or scenarios across.
The supervisor's own kernel is not public, and this one is not theirs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from xlengine.models.danish.populations import CELLS
from xlengine.numerics.algebra import matrix_product
from xlengine.numerics.arrays import Floats

AGES = np.arange(111)
"""The exact ages of a benchmark."""
LEVEL_WEIGHTS = (1.0, 1.0, 1.0, 1.0, 4.0)
LOGISTIC_AGES = 16

_GOMPERTZ = 0.1
_REACH = 4
"""How far the kernel reaches, in standard deviations."""
_HALF_A_DEATH = 0.5
_OLDEST_SMOOTHED, _BLENDED_AGES = 95, 10
_TAPER = np.clip((AGES[-1] - AGES) / (AGES[-1] - CELLS), 0, 1)[:, None]
_GROWTH = np.exp(_GOMPERTZ * np.arange(CELLS + 1))[:, None]


def over_a_year(forces: Floats) -> Floats:
    """The mean force over each year of age up to 99, from the forces at exact ages."""
    return (forces[:CELLS] + forces[1 : CELLS + 1]) / 2


def line_weights(weights: Floats) -> tuple[Floats, Floats]:
    """Weighted least squares on consecutive years: maps to the slope, and to the fitted values."""
    years = np.arange(len(weights))
    centred = years - (weights * years).sum() / weights.sum()
    slope = weights * centred / (weights * centred**2).sum()
    return slope, weights / weights.sum() + np.outer(centred, slope)


@dataclass(frozen=True)
class Smoother:
    """Smooths rates over age with a Gaussian kernel."""

    bandwidth: float
    national_ages: range
    oldest_in_sector: int

    @cached_property
    def _kernel(self) -> Floats:
        """[exact age, year of age]. Infants stand apart, and the nearest age with data goes on."""
        first, last = self.national_ages.start, self.national_ages.stop
        centres, cells = np.clip(np.arange(CELLS + 1), first, last)[:, None], np.arange(CELLS)
        distance = (cells + 0.5 - centres) / self.bandwidth
        near = (np.abs(distance) <= _REACH) & ((centres == 0) == (cells == 0))
        kernel: Floats = np.exp(-(distance**2) / 2) * near
        return kernel

    def _nearby(self, by_age: Floats) -> Floats:
        """The kernel's weighted sum around each exact age."""
        return matrix_product(self._kernel, by_age)

    def pooled(self, exposure: Floats) -> Floats:
        """The exposure near each age, as if mortality rose by a tenth with each year of age."""
        pooled: Floats = self._nearby(exposure * over_a_year(_GROWTH)) / _GROWTH
        return pooled

    def national(self, deaths: Floats, pooled: Floats) -> Floats:
        """The force at exact ages up to 100. Half a death keeps it above 0."""
        return (self._nearby(deaths) + _HALF_A_DEATH) / pooled

    def sector(self, deaths: Floats, exposure: Floats, pooled: Floats, national: Floats) -> Floats:
        """The sector's force at exact ages, which tends to the nation's where data is thin.

        A second pass smooths deaths over those that the first expects, which removes its bias.
        """
        near = self._nearby(deaths) + _HALF_A_DEATH
        first = near / (pooled + _HALF_A_DEATH / national)
        return first * near / (self._nearby(exposure * over_a_year(first)) + _HALF_A_DEATH)

    @cached_property
    def _logistic(self) -> tuple[slice, Floats, Floats]:
        """The ages that a line is fitted to, the map to its values, and its share of each age."""
        top = min(self.oldest_in_sector, _OLDEST_SMOOTHED)
        slope, _ = line_weights(np.ones(LOGISTIC_AGES))
        older = AGES[top - _BLENDED_AGES :]
        line = 1 / LOGISTIC_AGES + np.outer(older - top + (LOGISTIC_AGES - 1) / 2, slope)
        share = np.minimum((older - older[0]) / _BLENDED_AGES, 1)[:, None]
        return slice(top + 1 - LOGISTIC_AGES, top + 1), line, share

    def level(self, log_forces: Floats) -> Floats:
        """The force up to 110, which passes into a logistic curve over ages 85 to 95.

        The curve is fitted at ages 80 to 95. All these are lower if the sector's data ends sooner.
        """
        fitted, line, share = self._logistic
        forces = np.zeros((len(AGES), log_forces.shape[1]))
        forces[: CELLS + 1] = np.exp(log_forces)
        curve = expit(matrix_product(line, logit(np.minimum(forces[fitted], 0.99))))
        forces[-len(line) :] += share * (curve - forces[-len(line) :])
        return forces


def trend(slopes: Floats) -> Floats:
    """The yearly fall up to 110. As in the published files, it is never below 0, and dies out."""
    rates: Floats = np.maximum(-np.expm1(slopes), 0)[np.minimum(AGES, CELLS)] * _TAPER
    return rates

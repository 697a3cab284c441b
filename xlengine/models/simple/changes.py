"""The yearly changes X(x, t) = log C(x, t) - log C(x, t-1), where C is observed over expected.

The paper gives no rule for weights, for pooling or for a cell with no deaths, so those are ours.
Such a cell counts in the smoothing, but has no logarithm, so its two changes drop out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from xlengine.fitting.fit import Fit
from xlengine.fitting.history import DeathsAndExposures
from xlengine.numerics.arrays import Flags, Floats, Frozen, Ints

_FEWEST_FOR_SHAPE = 4


@dataclass(frozen=True, eq=False)
class Changes(Frozen):
    """Ages down and years across. A statistic of an age is NaN if it has too few changes."""

    values: Floats
    """0 where the weight is 0."""
    weight: Floats
    """The smaller of the two years' weights."""
    noise: Floats
    """The variance that chance in the two years' numbers of deaths gives a change."""
    lost: Flags
    """The history gives it weight, but one of its years has no deaths or no expected rate."""

    @classmethod
    def of(cls, fit: Fit) -> "Changes":
        return cls.around(np.where(fit.weight > 0, fit.rates, 0.0), fit.data, fit.logit)

    @classmethod
    def around(cls, rates: Floats, data: DeathsAndExposures, logit: bool = False) -> "Changes":
        """The expected rates are q under the logit, and otherwise m; 0 where there is none."""
        used = (rates > 0) & (data.weight > 0) & (data.deaths > 0)
        expected = np.where(used, data.at_risk(logit) * rates, 1.0)
        logs = np.log(np.where(used, data.deaths, 1.0) / expected)
        noise = (1 - rates * logit) / expected
        wanted = np.minimum(data.weight[:, 1:], data.weight[:, :-1])
        known = used[:, 1:] & used[:, :-1]
        return cls(
            np.diff(logs) * known,
            wanted * known,
            noise[:, 1:] + noise[:, :-1],
            (wanted > 0) & ~known,
        )

    @classmethod
    def stacked(cls, parts: Sequence["Changes"], rows: Flags) -> "Changes":
        """These ages of each part, one part below the other."""
        return cls(*(np.vstack([getattr(p, f.name)[rows] for p in parts]) for f in fields(cls)))

    def counts(self) -> Ints:
        counts: Ints = (self.weight > 0).sum(axis=1)
        return counts

    def average(self, values: Floats) -> Floats:
        return _ratio((self.weight * values).sum(axis=1), self.weight.sum(axis=1))

    def means(self) -> Floats:
        return self.average(self.values)

    def sigmas(self) -> Floats:
        return np.sqrt(_ratio(self._squares(), self._degrees()))

    def jarque_bera_p(self) -> Floats:
        """JB = n (S² + (K - 3)² / 4) / 6 is chi-squared on 2 degrees, whose tail is exp(-JB / 2).

        Under weights, n is (Σw)² / Σw².
        """
        second, third, fourth = (self.average(self._centred() ** power) for power in (2, 3, 4))
        size = _ratio(self.weight.sum(axis=1) ** 2, (self.weight**2).sum(axis=1))
        shape = _ratio(third**2, second**3) + (_ratio(fourth, second**2) - 3) ** 2 / 4
        return np.where(self.counts() >= _FEWEST_FOR_SHAPE, np.exp(-size * shape / 12), np.nan)

    def pooled_sigma(self) -> float:
        """The root of the ages' variances, averaged by their degrees of freedom."""
        return float(np.sqrt(_ratio(self._squares().sum(), self._degrees().sum())))

    def pooled(self, values: Floats) -> float:
        return float(_ratio((self.weight * values).sum(), self.weight.sum()))

    def autocorrelation(self) -> float:
        """The correlation of a change with the next one at the same age."""
        centred, weight = self._centred(), np.minimum(self.weight[:, 1:], self.weight[:, :-1])
        earlier, later = centred[:, :-1], centred[:, 1:]
        scale = np.sqrt((weight * earlier**2).sum() * (weight * later**2).sum())
        return float(_ratio((weight * earlier * later).sum(), scale))

    def _centred(self) -> Floats:
        return self.values - np.nan_to_num(self.means())[:, None]

    def _squares(self) -> Floats:
        squares: Floats = (self.weight * self._centred() ** 2).sum(axis=1)
        return squares

    def _degrees(self) -> Floats:
        """Σw - Σw² / Σw, which is n - 1 if every weight is 1."""
        total = self.weight.sum(axis=1)
        return np.where(self.counts() > 1, total - _ratio((self.weight**2).sum(axis=1), total), 0)


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)

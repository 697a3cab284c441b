"""Random numbers that depend only on the seed, the scenario's number and their own place.

The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011). It computes any
number of a stream directly, so threads, block sizes and library versions cannot change a
run, and one scenario can be replayed alone.

Models take all their random numbers from `Draws`, in rows whose meaning does not depend on the
portfolio. So stratification, which only moves those numbers, needs nothing from a model.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlengine.numerics.arrays import Floats
from xlengine.numerics.compiled import inlined, kernel
from xlengine.simulation.normal import to_normals


@dataclass(frozen=True)
class Draws:
    """Plain Monte Carlo. Each method gives [count, scenario], and a larger count only adds rows."""

    seed: int

    def chances(self, scenarios: range, count: int, stream: int) -> Floats:
        """Uniforms strictly between 0 and 1, never stratified: for whether a rare event happens."""
        out = np.empty((count, len(scenarios)))
        _fill_uniforms(self.seed, stream, scenarios.start, out)
        return out

    def uniforms(self, scenarios: range, count: int, stream: int = 0) -> Floats:
        return self.chances(scenarios, count, stream)

    def normals(self, scenarios: range, count: int, stream: int = 0) -> Floats:
        return to_normals(self.chances(scenarios, count, stream))

    def keys(self, scenarios: range, stream: int) -> NDArray[np.uint64]:
        """52 bits for each scenario, to start a generator of its own."""
        return np.asarray(self.chances(scenarios, 1, stream)[0] * 2.0**52, np.uint64)


@inlined
def _philox(c0: int, c1: int, c2: int, c3: int, k0: int, k1: int) -> tuple[int, int, int, int]:
    """Ten rounds on 32-bit words. Products need all 64 bits, so they are unsigned."""
    mask = 0xFFFFFFFF
    for _ in range(10):
        p0 = int(np.int64(np.uint64(0xD2511F53) * np.uint64(c0 & mask)))
        p1 = int(np.int64(np.uint64(0xCD9E8D57) * np.uint64(c2 & mask)))
        c0, c1, c2, c3 = (
            ((p1 >> 32) ^ c1 ^ k0) & mask,
            p1 & mask,
            ((p0 >> 32) ^ c3 ^ k1) & mask,
            p0 & mask,
        )
        k0, k1 = (k0 + 0x9E3779B9) & mask, (k1 + 0xBB67AE85) & mask
    return c0, c1, c2, c3


@kernel
def _fill_uniforms(seed: int, stream: int, first: int, out: Floats) -> None:
    """The counter is (scenario, row, stream, 0) and the key the seed; 52 bits make a number."""
    for row in range(out.shape[0]):
        numbers = out[row]
        for s in range(len(numbers)):
            high, low, _, _ = _philox(first + s, row, stream, 0, seed & 0xFFFFFFFF, seed >> 32)
            numbers[s] = (((high << 20) | (low >> 12)) + 0.5) * 2.0**-52

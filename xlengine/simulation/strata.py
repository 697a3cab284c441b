"""Stratified sampling along the direction in which the random numbers move the value most.

A scenario's normals z become z + d (w - d·z), where d is a unit vector and w takes one value from
each of N equally likely strata (Glasserman, Heidelberger and Shahabuddin, 1999). They stay
independent standard normals whatever d is, and the scenarios stay equally likely. So a poor
direction costs accuracy, and never adds bias.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from xlengine.numerics.algebra import matrix_product
from xlengine.numerics.arrays import Floats, Ints
from xlengine.simulation.draws import Draws
from xlengine.simulation.normal import to_normals, to_uniforms
from xlengine.simulation.streams import PLACE_IN_STRATUM

_MOST_FOR_TWO_SIDES, _MOST_PROBED = 400, 3000
_TAIL = 2.576
"""The normal's 99.5% point. It is fixed, so that a change of confidence keeps the scenarios."""
_LEAST_AGREEMENT = 0.7
_latest = threading.local()

_Valuation = Callable[[Draws, int], Floats]
StreamRows = tuple[tuple[int, int], ...]
"""Streams, each with a number of rows."""


def strata_of(scenarios: range, count: int) -> Ints:
    """Each scenario's stratum. Steps of the golden ratio spread any run of scenarios evenly."""
    first = max(round(count * (math.sqrt(5) - 1) / 2), 1)
    step = next(n for n in range(first, first + count) if math.gcd(n, count) == 1)
    numbers = np.arange(scenarios.start, scenarios.stop, dtype=np.int64)
    return (numbers * step + count // 2) % count


@dataclass(frozen=True)
class Stratified(Draws):
    """Random numbers for `count` scenarios, stratified along one direction."""

    count: int
    rows: StreamRows
    direction: bytes
    """d, for those rows in turn."""

    def _stratified(self, scenarios: range) -> dict[int, Floats]:
        """The normals of each stream. Streams come one by one, so a thread keeps its last block."""
        if getattr(_latest, "name", None) != (self, scenarios):
            plain, direction = Draws(self.seed), np.frombuffer(self.direction)
            normals = np.vstack([plain.normals(scenarios, n, stream) for stream, n in self.rows])
            within = plain.chances(scenarios, 1, PLACE_IN_STRATUM)
            places = (strata_of(scenarios, self.count) + within) / self.count
            targets = to_normals(np.minimum(places, 1 - 2.0**-53))
            normals += direction[:, None] * (targets - matrix_product(direction[None], normals))
            parts = np.split(normals, np.cumsum([n for _, n in self.rows])[:-1])
            _latest.parts = dict(zip(dict(self.rows), parts, strict=True))
            _latest.name = self, scenarios
        by_stream: dict[int, Floats] = _latest.parts
        return by_stream

    def normals(self, scenarios: range, count: int, stream: int = 0) -> Floats:
        stratified_rows = dict(self.rows).get(stream, 0)
        if 0 < count <= stratified_rows:
            return self._stratified(scenarios)[stream][:count].copy()
        normals = super().normals(scenarios, count, stream)
        if stratified_rows and count:
            normals[:stratified_rows] = self._stratified(scenarios)[stream]
        return normals

    def uniforms(self, scenarios: range, count: int, stream: int = 0) -> Floats:
        if stream not in dict(self.rows):
            return super().uniforms(scenarios, count, stream)
        return to_uniforms(self.normals(scenarios, count, stream))


@dataclass(frozen=True)
class _Probes(Draws):
    """Fixed normals, for measuring slopes: scenario 0 is a centre, and n + 1 adds 1 to row n.

    After one scenario for each row come as many again, which subtract 1.
    """

    rows: StreamRows
    centre: bytes = b""
    rows_requested: dict[int, int] = field(default_factory=dict, compare=False)
    owner: object = field(default_factory=object)
    """Keeps a model's cache from answering, and so hiding what it would have asked for."""

    def normals(self, scenarios: range, count: int, stream: int = 0) -> Floats:
        self.rows_requested[stream] = max(self.rows_requested.get(stream, 0), count)
        sizes, rows = dict(self.rows), np.arange(count)[:, None]
        first = sum(n for earlier, n in self.rows if earlier < stream)
        places = np.arange(scenarios.start, scenarios.stop) - 1 - first
        signs = (places == rows) * 1.0 - (places - sum(sizes.values()) == rows)
        normals: Floats = signs * (rows < sizes.get(stream, 0))
        centre = np.frombuffer(self.centre)[first : first + min(sizes.get(stream, 0), count)]
        normals[: len(centre)] += centre[:, None]
        return normals

    def uniforms(self, scenarios: range, count: int, stream: int = 0) -> Floats:
        return to_uniforms(self.normals(scenarios, count, stream))


def rows_drawn(make_scenario: Callable[[Draws], object]) -> StreamRows:
    """The random numbers that a scenario takes; or the first of each stream, if they are many."""
    counter = _Probes(0, ())
    make_scenario(counter)
    share = min(_MOST_PROBED / max(sum(counter.rows_requested.values()), 1), 1)
    return tuple((s, math.ceil(n * share)) for s, n in sorted(counter.rows_requested.items()) if n)


def leading_direction(
    rows: StreamRows, value: _Valuation, at_hand: _Valuation | None = None
) -> tuple[StreamRows, bytes] | None:
    """The gradient of `value`, which values a number of scenarios. None if there is none.

    It is taken at 0, and again at the tail that this points to, where capital is measured.
    A second one far from the first has met a jump in the value, and is not used.
    A single normal has one direction. It is then enough that the normal moves `at_hand`, which
    values the same scenarios with less work.
    """
    size, at_hand = sum(n for _, n in rows), at_hand or value

    def gradient(centre: Floats, value: _Valuation = value) -> Floats:
        """Of length 1, or 0."""
        two_sides = size <= _MOST_FOR_TWO_SIDES
        values = value(_Probes(0, rows, centre.tobytes()), 1 + size * (1 + two_sides))
        slopes = values[1 : size + 1] - (values[size + 1 :] if two_sides else values[0])
        slopes[np.abs(slopes) <= 1e-12 * np.abs(values).max()] = 0
        return np.asarray(slopes / (np.sqrt((slopes**2).sum()) or 1))

    if size == 1 and gradient(np.zeros(1), at_hand).any():
        return rows, np.ones(1).tobytes()
    if not (first := gradient(np.zeros(size))).any():
        return None
    second = gradient(_TAIL * first) if size > 1 else first
    direction = second if (first * second).sum() > _LEAST_AGREEMENT else first
    # The sign is fixed, so that portfolios which move opposite ways have like scenarios.
    large = direction[np.abs(direction) > np.abs(direction).max() / 3]
    return rows, (direction * np.sign(large[0])).tobytes()

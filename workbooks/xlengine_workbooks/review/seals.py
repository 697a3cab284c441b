"""A seal: a few numbers that say which cells have changed, without a copy of the cells.

Each cell has a position x and a hash h, and the seal is the sums of h × x^k modulo a prime. The
difference of two seals obeys a recurrence whose roots are the changed positions, as in the
decoding of a Reed-Solomon code.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from xlengine.hosts import Ints
from xlengine_workbooks.review.contents import FORMULA, Contents, Place

MOST_LOCATED = 16

_PRIME = 2**31 - 1
_COLUMNS = 2047  # every row of a sheet then has positions below the prime


@dataclass(frozen=True)
class Change:
    place: Place
    was_blank: bool
    was_formula: bool


@dataclass(frozen=True)
class Seal:
    rows: int
    columns: int
    sums: list[int]

    @classmethod
    def of(cls, contents: Contents) -> "Seal":
        places = np.fromiter(chain.from_iterable(contents), np.int64).reshape(-1, 2)
        positions = _positions(places[:, 0], places[:, 1])
        terms = _hashes(contents.values())
        sums = []
        for _ in range(2 * MOST_LOCATED + 1):
            sums.append(int(terms.sum() % _PRIME))
            terms *= positions
            terms -= terms // _PRIME * _PRIME  # in NumPy, far quicker than %
        rows, columns = places.max(axis=0, initial=0).tolist()
        return cls(rows, columns, sums)

    def __add__(self, other: "Seal") -> "Seal":
        """The seal of two sets of cells that do not overlap."""
        sums = [(a + b) % _PRIME for a, b in zip(self.sums, other.sums, strict=True)]
        return Seal(max(self.rows, other.rows), max(self.columns, other.columns), sums)

    def changes(self, contents: Contents) -> list[Change] | None:
        """The cells that differ from those sealed, or None if they are too many to locate."""
        now = Seal.of(contents)
        gaps = [(new - old) % _PRIME for new, old in zip(now.sums, self.sums, strict=True)]
        recurrence = _shortest_recurrence(gaps)
        count = len(recurrence) - 1
        if count > MOST_LOCATED:
            return None
        if count == 0:
            return []
        places = _roots(recurrence, max(self.rows, now.rows), max(self.columns, now.columns))
        if len(places) != count:
            return None
        changes = []
        for position, place in places.items():
            added = _amplitude(position, list(places), gaps)
            old = (int(_hashes([contents.get(place, "")])[0]) - added) % _PRIME
            changes.append(Change(place, was_blank=old == 0, was_formula=old % 2 == 1))
        return sorted(changes, key=lambda change: change.place)


@dataclass(frozen=True)
class Listing:
    """The row, column and hash of every cell. It is longer than a seal, but finds any number."""

    cells: list[tuple[int, int, int]]

    @classmethod
    def of(cls, contents: Contents) -> "Listing":
        hashes = zip(contents, _hashes(contents.values()).tolist(), strict=True)
        return cls(sorted((*place, number) for place, number in hashes))

    @property
    def rows(self) -> int:
        return max((row for row, _, _ in self.cells), default=0)

    def changes(self, contents: Contents) -> list[Change]:
        before = {(row, column): number for row, column, number in self.cells}
        differing = set(self.cells) ^ set(Listing.of(contents).cells)
        return [
            Change(place, was_blank=place not in before, was_formula=before.get(place, 0) % 2 == 1)
            for place in sorted({(row, column) for row, column, _ in differing})
        ]


def _hashes(contents: Iterable[str]) -> Ints:
    """0 for a blank, odd for a formula, and otherwise even."""
    encoded = [content.encode("utf-8", "replace") for content in contents]
    halves = np.fromiter(map(zlib.crc32, encoded), np.int64, len(encoded)) % (_PRIME // 2 - 1) + 1
    is_formula = np.array(encoded, "S1") == FORMULA.encode()
    return np.asarray((2 * halves + is_formula) * np.fromiter(map(bool, encoded), bool))


def _positions(rows: Ints, columns: Ints) -> Ints:
    return (rows * _COLUMNS + columns) % _PRIME


def _shortest_recurrence(sums: list[int]) -> list[int]:
    """Berlekamp-Massey: the least c, with c[0] = 1, such that Σ c[i] × sums[n - i] = 0."""
    size = len(sums) + 1
    current, previous = [1] + [0] * size, [1] + [0] * size
    length, shift, last_miss = 0, 1, 1
    for n in range(len(sums)):
        miss = sum(current[i] * sums[n - i] for i in range(length + 1)) % _PRIME
        if miss:
            before, scale = current.copy(), miss * pow(last_miss, -1, _PRIME)
            for i in range(shift, size):
                current[i] = (current[i] - scale * previous[i - shift]) % _PRIME
            if 2 * length <= n:
                previous, length, shift, last_miss = before, n + 1 - length, 0, miss
        shift += 1
    return current[: length + 1]


def _roots(polynomial: list[int], height: int, width: int) -> dict[int, Place]:
    rows = np.arange(1, height + 1)
    places: dict[int, Place] = {}
    for column in range(1, min(width, _COLUMNS) + 1):
        positions, value = _positions(rows, np.full(height, column)), np.zeros(height, np.int64)
        for coefficient in polynomial:
            value = (value * positions + coefficient) % _PRIME
        places |= {int(positions[i]): (int(rows[i]), column) for i in np.flatnonzero(value == 0)}
    return places


def _amplitude(position: int, positions: list[int], sums: list[int]) -> int:
    """The h of one position, from sums of h × x^k, by taking out each other position in turn."""
    scale = 1
    for eliminated in positions:
        if eliminated != position:
            sums = [(sums[k + 1] - eliminated * sums[k]) % _PRIME for k in range(len(sums) - 1)]
            scale = scale * (position - eliminated) % _PRIME
    return sums[0] * pow(scale, -1, _PRIME) % _PRIME

"""Timing, memory and the benchmark book."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

import numpy as np

T = TypeVar("T")

PARAMS: dict[str, object] = {
    "valuation_date": "2025-12-31",
    "table_male": "PCMA00",
    "table_female": "PCFA00",
    "base_year": 2000,
    "improvement": 0.015,
    "interest": 0.03,
}


def couples(size: int) -> list[list[object]]:
    """Annuities at ages 55 to 95; four in five have a spouse within six years of their age."""
    random = np.random.default_rng(1)
    male = random.random(size) < 0.55
    ages = random.integers(55, 96, size)
    spouse_ages = np.maximum(ages + random.integers(-6, 7, size), 50)
    married = random.random(size) < 0.8
    amounts = np.round(random.lognormal(7, 1, size), 2)
    escalations = random.choice([0.0, 0.03, 0.05], size)
    header: list[object] = ["id", "sex", "age", "amount", "escalation"]
    header += ["spouse_sex", "spouse_age", "spouse_fraction"]
    return [header] + [
        [f"P{i}", "FM"[int(male[i])], float(ages[i]), float(amounts[i]), float(escalations[i])]
        + (["MF"[int(male[i])], float(spouse_ages[i]), 0.5] if married[i] else [None] * 3)
        for i in range(size)
    ]


def least_time(
    work: Callable[[], T], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> tuple[float, T]:
    """The least time of several calls, and the result."""
    times = []
    for _ in range(repeats):
        started = clock()
        result = work()
        times.append(clock() - started)
    return min(times), result


def in_turns(*works: Callable[[], object], repeats: int) -> list[float]:
    """The least time of each. Taking turns gives them the same share of a machine's bad spells."""
    times = [[least_time(work, 1)[0] for work in works] for _ in range(repeats)]
    return [min(own) for own in zip(*times, strict=True)]


def peak_megabytes() -> float:
    """The most memory that this process has held so far."""
    if sys.platform == "linux":  # there, getrusage would count the parent's peak too
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def apart(work: Callable[..., T], *arguments: object) -> T:
    """In a new process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def show(*cells: str, header: bool = False) -> None:
    """A row of a Markdown table."""
    print(f"| {' | '.join(cells)} |" + ("\n|" + "---|" * len(cells)) * header, flush=True)


def untidy(size: int) -> list[list[object]]:
    """Annuities as insurers hold them: fractional ages from 40 to 103, a third deferred to 65.

    All are paid monthly, many with a guarantee. Three in four have a spouse, whose age gap has a
    standard deviation of 4 years. There are five loadings and eight groups.
    """
    random = np.random.default_rng(1)
    deferred = random.random(size) < 1 / 3
    ages = np.where(deferred, random.uniform(40, 65, size), random.triangular(60, 70, 103, size))
    male, married = random.random(size) < 0.55, random.random(size) < 0.75
    spouse_ages = np.clip(ages + np.where(male, -3, 3) + random.normal(0, 4, size), 25, 110)
    columns = {
        "id": [f"P{number}" for number in range(size)],
        "group": random.choice(list("ABCDEFGH"), size),
        "sex": np.where(male, "M", "F"),
        "age": ages,
        "amount": np.round(random.lognormal(8, 1, size), 2),
        "deferred": np.where(deferred, 65 - ages, 0),
        "frequency": np.full(size, 12.0),
        "guarantee": random.choice([0.0, 5.0, 10.0], size) * (ages < 75),
        "escalation": random.choice([0.0, 0.03, 0.05], size),
        "loading": random.choice([0.8, 0.9, 1.0, 1.2, 1.5], size),
        "spouse_sex": np.where(married, np.where(male, "F", "M"), None),
        "spouse_age": np.where(married, spouse_ages, None),
        "spouse_fraction": np.where(married, 0.5, None),
    }
    cells = (np.asarray(column).tolist() for column in columns.values())
    return [list(columns), *map(list, zip(*cells, strict=True))]


SCHEME_PARAMS = PARAMS | {
    "extend_table": "flat",
    "Staff.table_percent": 0.9,
    "Works.table_percent": 1.15,
    "Dependants.table_percent": 1.05,
    "inflation_RPI": 0.032,
    "inflation_CPI": 0.025,
    "inflation_volatility": 0.015,
}


def scheme(lives: int) -> list[list[object]]:
    """The people of `untidy`, on three bases, each with three tranches that follow two indices."""
    header, *people = untidy(lives)
    names = ["group", "sex", "age", "frequency", "guarantee", "spouse_sex", "spouse_age"]
    names += ["spouse_fraction"]
    rows: list[list[object]] = [[*names, "life", "basis", "spouse_basis", "married", "amount"]]
    rows[0] += ["retirement_age", "escalation", "revaluation", "increase_month"]
    rows[0] += ["commutation", "commutation_factor"]
    tranches = (0.5, "RPI (0,5)", "CPI max 5%"), (0.3, "CPI (0,2.5)", "CPI"), (0.2, "Nil", "RPI")
    for number, values in enumerate(people):
        person = dict(zip(header, values, strict=True))
        spouse = ("Dependants", 0.85) if person["spouse_sex"] else (None, None)
        shared = [*map(person.get, names), person["id"], ("Staff", "Works")[number % 2], *spouse]
        for share, increases, revaluation in tranches:
            deferred = (65.0, increases, revaluation, 4.0, 0.2, 18.0)
            terms = deferred if person["deferred"] else (None, increases, None, 4.0, None, None)
            rows.append([*shared, round(share * person["amount"], 2), *terms])
    return rows

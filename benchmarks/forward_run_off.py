"""Why the run-off SCR of `forward` is so high, from a simulation written apart from the engine.

    python -m benchmarks.forward_run_off

The book is the manual's six annuitants. Only their best-estimate rates come from the engine.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import xlengine
from benchmarks.common import show
from xlengine.numerics.arrays import Floats

EXAMPLES = Path(__file__).parents[1] / "docs/examples"
PORTFOLIO, PARAMS = EXAMPLES / "portfolio.csv", EXAMPLES / "params.csv"
SIZES = np.array([0.07744, 0.07456, 0.06747, 0.25902, 0.04215, 0.24054])
LAST_AGE, YEARS, SCENARIOS = 120, 60, 40_000


def bell(z: Floats, middle: float, width: float) -> Floats:
    return np.asarray(0.5 ** (((z - middle) / width) ** 2))


def loadings(age: int, maturity: int) -> Floats:
    """Each year's six integrals of the volatility, by the midpoint rule."""
    integrals = np.zeros((YEARS, 6))
    for year in range(maturity):
        length = maturity - year - 0.5
        term = (np.arange(240) + 0.5) / 240 * length
        y = age + year + 0.5 + term
        by_age = (bell(y, *shape) for shape in ((37.5, 17.5), (67.5, 12.5), (110, 30)))
        medium = (bell(term, 20, 20) * shape for shape in by_age)
        shapes = np.array([term**0, 0.1**term, *medium, bell(term, 120, 80)])
        integrals[year] = SIZES * length * (shapes * (expit(0.1069 * y - 12.57) + 7.896e-4)).mean(1)
    return integrals.ravel()


def payments(book: pd.DataFrame) -> pd.DataFrame:
    """Those after today's. A fractional age is shared between the whole ages beside it."""
    rows = []
    for sex, exact_age, amount in book[["sex", "age", "amount"]].to_numpy():
        below, part = int(exact_age), exact_age % 1
        for age, share in ((below, 1 - part), (below + 1, part)):
            survival = 1.0
            for term in range(1, LAST_AGE - age + 1) if share else ():
                survival *= 1 - xlengine.mortality_q(sex, age + term - 1, 2025 + term, PARAMS)[0, 0]
                rows.append((age, term, survival, share * amount * survival / 1.03**term))
    return pd.DataFrame(rows, columns=["age", "term", "survival", "value"])


def main() -> None:
    book = pd.read_csv(PORTFOLIO)
    paid = payments(book)
    values, is_late = paid["value"].to_numpy(), (paid["age"] + paid["term"] > 100).to_numpy()
    bel = values.sum() + book["amount"].sum()
    every_year = np.array([loadings(*pair) for pair in paid[["age", "term"]].to_numpy()])
    run = xlengine.run(PORTFOLIO, "forward", PARAMS).varied(scenarios=SCENARIOS)
    print(f"Payments after age 100 are {values[is_late].sum() / bel:.1%} of the BEL.")
    show("View", "Engine", "Here", "If linear", "After 100", "Survival over 1", header=True)
    for view, slopes in (("one-year", every_year[:, :6]), ("run-off", every_year)):
        normals = np.random.default_rng(0).standard_normal((slopes.shape[1], SCENARIOS))
        factors = np.exp(slopes @ normals - (slopes**2).sum(axis=1, keepdims=True) / 2)
        losses = values @ (factors - 1)
        near_var = factors[:, np.argsort(losses)[int(0.9935 * SCENARIOS) : int(0.9965 * SCENARIOS)]]
        parts = values * (near_var - 1).mean(axis=1)
        shares = (
            run.varied(view=view).scr / bel,
            np.quantile(losses, 0.995) / bel,
            2.5758 * np.linalg.norm(values @ slopes) / bel,
            parts[is_late].sum() / parts.sum(),
            (paid[["survival"]].to_numpy() * near_var > 1).any(axis=0).mean(),
        )
        show(view, *(f"{share:.1%}" for share in shares))


if __name__ == "__main__":
    main()

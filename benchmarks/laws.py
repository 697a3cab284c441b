"""A law fitted to a million records, beside SciPy and lifelines.

    python -m benchmarks.laws

Each fits Gompertz's law and a factor of ten values, with late entry, and gives standard errors.
Times are of the processor.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

import xlengine
from benchmarks.common import apart, least_time, peak_megabytes, show
from xlengine.experience.laws.arguments import read_fit_inputs
from xlengine.experience.settings import LAW_NAMES
from xlengine.numerics.arrays import Floats

processor_time = partial(least_time, clock=time.process_time)

LIVES = 1_000_000
STUDY = {"law": "gompertz", "factors": "band"}
PARAMS = {"table_male": "PCMA00", "table_female": "PCFA00", "improvement": 0}
_CENTRE = 80
_GUESS = np.array([-11.5 + 0.1 * _CENTRE, 0.1, *[0] * 9])
"""The peers start where xlengine does, and measure age from the centre, which helps them."""


def generated(lives: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    entries, bands = random.triangular(60, 66, 95, lives), random.integers(10, size=lives)
    force = np.exp(-12 + 0.11 * entries - 0.05 * bands)
    lifetimes = np.log1p(0.11 * random.exponential(size=lives) / force) / 0.11
    stays = random.uniform(1, 8, lives)
    return pd.DataFrame(
        {
            "sex": np.array(["M", "F"])[random.integers(2, size=lives)],
            "entry_age": entries,
            "exit_age": entries + np.minimum(lifetimes, stays),
            "died": (lifetimes < stays).astype(int),
            "band": bands,
        }
    )


def with_xlengine(records: pd.DataFrame, law: str = "gompertz") -> Floats:
    table = xlengine.experience_fit(records, STUDY | {"law": law}, PARAMS)
    return table["value"].to_numpy()[:-5]


def with_scipy(records: pd.DataFrame, method: str) -> Floats:
    """The closed-form likelihood and its exact derivatives in NumPy, which share their sums."""
    design = np.eye(10)[records["band"]]
    design[:, 0] = 1
    ages = records[["entry_age", "exit_age"]].to_numpy().T.copy() - _CENTRE
    died = records["died"].to_numpy(float)
    at_deaths = np.insert(died @ design, 1, died @ ages[1])
    latest: dict[str, Floats] = {}

    def value_and_gradient(p: Floats) -> tuple[float, Floats]:
        ends = np.exp(design @ np.delete(p, 1) + p[1] * ages) / p[1]
        hazards, weighted = ends[1] - ends[0], ends * ages
        firsts = weighted[1] - weighted[0] - hazards / p[1]
        latest.update(p=p.copy(), hazards=hazards, firsts=firsts, weighted=weighted)
        gradient = np.insert(hazards @ design, 1, firsts.sum()) - at_deaths
        return hazards.sum() - at_deaths @ p, gradient

    def hessian(p: Floats) -> Floats:
        if not np.array_equal(p, latest.get("p", [])):
            value_and_gradient(p)
        weighted, firsts = latest["weighted"], latest["firsts"]
        second = weighted[1] @ ages[1] - weighted[0] @ ages[0] - 2 * firsts.sum() / p[1]
        crossed = firsts @ design
        matrix = np.insert((design.T * latest["hazards"]) @ design, 1, crossed, axis=0)
        return np.insert(matrix, 1, np.insert(crossed, 1, second), axis=1)

    second_derivatives = None if "BFGS" in method else hessian
    with np.errstate(all="ignore"):
        best = minimize(
            value_and_gradient, _GUESS, method=method, jac=True, hess=second_derivatives
        )
    np.linalg.inv(hessian(best.x))
    return _from_age_zero(best.x)


def with_lifelines(records: pd.DataFrame) -> Floats:
    from autograd import numpy as traced
    from lifelines.fitters import ParametricRegressionFitter

    class Gompertz(ParametricRegressionFitter):  # type: ignore[misc]
        _fitted_parameter_names = ("alpha", "beta")

        def _log_hazard(self, p: dict[str, Floats], age: Floats, x: dict[str, Floats]) -> Floats:
            return traced.dot(x["alpha"], p["alpha"]) + p["beta"][0] * (age - _CENTRE)

        def _cumulative_hazard(
            self, p: dict[str, Floats], age: Floats, x: dict[str, Floats]
        ) -> Floats:
            return traced.exp(self._log_hazard(p, age, x)) / p["beta"][0]

    fit = Gompertz().fit(
        records.drop(columns="sex"),
        "exit_age",
        "died",
        entry_col="entry_age",
        regressors={"alpha": "C(band)", "beta": "1"},
        initial_point={"alpha": np.delete(_GUESS, 1), "beta": _GUESS[1:2]},
    )
    return _from_age_zero(np.insert(fit.params_["alpha"].to_numpy(), 1, fit.params_["beta"].item()))


def _from_age_zero(p: Floats) -> Floats:
    return np.array([p[0] - _CENTRE * p[1], *p[1:]])


def time_and_memory(law: str) -> tuple[float, float]:
    records = generated(LIVES)
    with_xlengine(records[:5000], law)
    return processor_time(partial(with_xlengine, records, law), 1)[0], peak_megabytes()


def beside_peers(lives: int, peers: dict[str, Callable[[pd.DataFrame], Floats]]) -> None:
    records = generated(lives)
    inputs = read_fit_inputs(records, STUDY, None, None, None)
    errors = inputs.fitted().standard_errors
    alone, estimates = processor_time(lambda: inputs.fitted().estimates, 5)
    whole = processor_time(partial(with_xlengine, records), 3)[0]
    print(f"\n{lives:,} lives: the fit takes {alone:.2f} s, and {whole:.2f} s with reading.\n")
    show("Peer", "Seconds", "Times the fit", "With reading", "Gap, in errors", header=True)
    for name, fit in peers.items():
        seconds, theirs = processor_time(partial(fit, records), 1 if name == "lifelines" else 2)
        gap = np.abs((theirs - estimates) / errors).max()
        ratios = f"{seconds / alone:.1f}", f"{seconds / whole:.1f}"
        show(name, f"{seconds:.2f}", *ratios, f"{gap:.1g}")


def main() -> None:
    show("Law", "Seconds, with reading", "Peak MB", header=True)
    for law in LAW_NAMES:
        seconds, megabytes = apart(time_and_memory, law)
        show(law, f"{seconds:.2f}", f"{megabytes:.0f}")
    with threadpool_limits(1):
        methods = "trust-exact", "Newton-CG", "BFGS", "L-BFGS-B"
        peers = {f"SciPy, {method}": partial(with_scipy, method=method) for method in methods}
        beside_peers(LIVES, {**peers, "lifelines": with_lifelines})


if __name__ == "__main__":
    main()

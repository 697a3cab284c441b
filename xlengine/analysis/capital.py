"""Capital by source of risk, by group, by approach and by regime; and values for pricing."""

import numpy as np
import pandas as pd

from xlengine.analysis.common import longevity_margin, ratio, simulated, standard
from xlengine.capital import parts
from xlengine.capital.measures import Z
from xlengine.capital.regimes import OVERRIDES, REGIMES
from xlengine.inputs.cells import Source, as_cells
from xlengine.inputs.problems import Report, input_error
from xlengine.inputs.table import Table
from xlengine.inputs.values import Range
from xlengine.numerics.arrays import Floats
from xlengine.numerics.cache import cached, forgetting
from xlengine.numerics.hashing import content_hash
from xlengine.valuation.runs import Run

_LEVEL = Range(0, 1, "a probability from 0 to 1: 0.84 or 84%, not 84")
_SOURCE_MEANINGS = {
    "trend": "The model's own scenarios",
    "misestimation": "The error of the basis that is fitted to the records",
    "level": "Mis-estimation of the base table",
    "random_deaths": "Chance in the dates of death",
    "events": "Cures, pandemics and written scenarios",
}
_ADJUSTMENT_LEVELS = (0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
_MOST_GROUPS = 5000


def components(run: Run) -> pd.DataFrame:
    """The SCR of each source of risk alone, on common random numbers, and their diversification.

    Args:
        run: A run with a stochastic model.

    Example:
        >>> run = xlengine.run(portfolio, "forward", params | {"scenarios": 200})
        >>> components(run.varied(level_sd=0.03))["scr"].round(-2).tolist()
        [23100.0, 6400.0, 0.0, 0.0, -5500.0, 24000.0]
    """
    whole = simulated(run)
    by_source = {source: parts.with_one_source(whole, source) for source in parts.sources_of(whole)}
    scrs = {
        source: calculation.scr(run.view).value if calculation else 0.0
        for source, calculation in by_source.items()
    }
    rows = [(source, scr, _SOURCE_MEANINGS[source]) for source, scr in scrs.items()]
    rows.append(("diversification", run.scr - sum(scrs.values()), "The whole less its parts"))
    rows.append(("total", run.scr, "All the sources together"))
    return pd.DataFrame(rows, columns=["source", "scr", "meaning"])


def allocation(run: Run) -> pd.DataFrame:
    """Each `group`'s BEL, its Euler share of the SCR, and its SCR alone. The shares add up.

    Args:
        run: A run whose portfolio has a `group` column.

    Example:
        >>> groups = [["group", "sex", "age", "amount"], ["a", "M", 65, 100], ["b", "F", 80, 100]]
        >>> allocation(xlengine.run(groups, "standard", params))["scr"].round().tolist()
        [106.0, 110.0]
    """
    portfolio = run.inputs.portfolio
    groups, names = pd.factorize(portfolio.policies.group, sort=True)
    if len(names) > _MOST_GROUPS:
        message, remedy = f"There are {len(names):,} groups.", f"Use at most {_MOST_GROUPS:,}."
        raise input_error("portfolio", message, remedy, column="group")
    groups = groups.astype(np.int64)

    def figures() -> tuple[Floats, ...]:
        with forgetting("legs", "weights"):  # those by group are large, and serve only this
            bels = portfolio.best_estimate(portfolio.weights(run.inputs.discounting.curve, groups))
            return bels, *parts.allocation(run.calculation, run.view, groups)

    key = "allocation", run.calculation.digest, run.view, content_hash(groups)
    bels, shares, alone = cached(key, figures, len)
    labels = [name or "(blank)" for name in names]
    return pd.DataFrame({"group": labels, "bel": bels, "scr": shares, "standalone_scr": alone})


def approaches(run: Run) -> pd.DataFrame:
    """The standard formula, economic capital and the internal model, side by side.

    They are those of Silverman and Simpson (2011). Economic capital has no risk margin.

    Args:
        run: A run with a stochastic model.

    Example:
        >>> run = xlengine.run(portfolio, "forward", params | {"scenarios": 200})
        >>> approaches(run)["scr"].round(-2).tolist()
        [19100.0, 108900.0, 23100.0]
    """
    simulated(run)
    runs = {
        "standard formula": standard(run),
        "economic capital": run.varied(view="run-off", centre="bel"),
        "internal model": run.varied(view="one-year"),
    }
    rows = []
    for name, approach in runs.items():
        margin = 0.0 if name == "economic capital" else approach.risk_margin
        sample = approach.calculation.sample(approach.view)
        rows.append(
            {
                "approach": name,
                "bel": approach.bel,
                "scr": approach.scr,
                "risk_margin": margin,
                "total_asset_requirement": approach.bel + approach.scr + margin,
                "excess_over_bel": approach.scr + margin,
                "cost_of_volatility": sample.mean if approach.stochastic else None,
                "cost_error": Z * sample.error(sample.losses) if approach.stochastic else None,
            }
        )
    return pd.DataFrame(rows)


def percentile(run: Run, levels: Source) -> Floats:
    """The portfolio's value at each level of its distribution, in the run's view.

    Args:
        run: A run with a stochastic model.
        levels: Probabilities from 0 to 1, whose layout the result keeps. A blank gives NaN.

    Example:
        >>> run = xlengine.run(portfolio, "forward", params | {"scenarios": 200})
        >>> percentile(run, [0.5, 0.9]).round(-2).tolist()
        [[293900.0, 305100.0]]
    """
    rows, report = as_cells(levels).rows, Report()
    width = max(map(len, rows), default=1)
    cells = [cell for row in rows for cell in [*row, *[None] * (width - len(row))]]
    numbers = np.arange(len(cells)) // width + 1
    dialect = run.inputs.params.values.dialect
    table = Table("arguments", {"percentile": cells}, numbers, report, dialect)
    probabilities = table.numbers("percentile", _LEVEL)
    if not table.has_values("percentile"):
        report.error("arguments", "No percentile is given.", f"Enter {_LEVEL.expected}.")
    report.raise_errors()
    sample = simulated(run).sample(run.view)
    values = [np.nan if np.isnan(level) else sample.quantile(level) for level in probabilities]
    return np.add(run.bel, values).reshape(-1, width)


def regimes(run: Run) -> pd.DataFrame:
    """The BEL, SCR and risk margin under each regime as it stands, without the user's overrides.

    Args:
        run: The portfolio, basis and model to value.

    Example:
        >>> table = regimes(xlengine.run(portfolio, "standard", params)).set_index("regime")
        >>> table["risk_margin"][["solvency-ii", "solvency-uk"]].round().tolist()
        [19061.0, 6006.0]
    """
    rows = []
    for name in REGIMES:
        varied = run.varied(regime=name, **dict.fromkeys(OVERRIDES))
        rules, scr, margin = varied.inputs.regime, varied.scr, varied.risk_margin
        rows.append(
            {
                "regime": name,
                "measure": f"{rules.measure} {rules.confidence:.1%}",
                "shock": rules.shock,
                "cost_of_capital": rules.cost_of_capital or None,
                "bel": varied.bel,
                "scr": scr,
                "risk_margin": margin,
                "excess_over_bel": scr + margin,
                "source": rules.source,
            }
        )
    return pd.DataFrame(rows)


def risk_adjustment(run: Run) -> pd.DataFrame:
    """IFRS 17 risk adjustments, each with its percentile in the run-off (paragraph 119).

    They are for the risk that the model simulates, whatever the `risk_margin_scope`.

    Args:
        run: A run with a stochastic model. Its `risk_adjustment_confidence` chooses one level.

    Example:
        >>> run = xlengine.run(portfolio, "forward", params | {"scenarios": 200})
        >>> risk_adjustment(run)["risk_adjustment"].round(-2).tolist()
        [23100.0, 7600.0, 10600.0, 13900.0, 20800.0, 25900.0, 40500.0]
    """
    sample, margin = simulated(run).sample("run-off"), longevity_margin(run)
    confidence = run.inputs.params.values.risk_adjustment_confidence
    rows = [("cost of capital", margin, sample.share_below(margin))]
    for level in [confidence] if confidence else _ADJUSTMENT_LEVELS:
        rows.append(("confidence level", max(sample.quantile(level), 0.0), level))
    columns = ["technique", "risk_adjustment", "confidence_level", "over_bel"]
    return pd.DataFrame([(*row, ratio(row[1], run.bel)) for row in rows], columns=columns)

"""The headline figures of a run, as LONGEVITY_SUMMARY lists them."""

from dataclasses import replace
from typing import TYPE_CHECKING

from xlengine.capital.parts import charges
from xlengine.fitting.recommended import SHOCK_YEARS
from xlengine.inputs.problems import InputError
from xlengine.models.protocol import SetsCapital

if TYPE_CHECKING:
    from xlengine.valuation.runs import Run

_MARGIN_MEANINGS = {
    "longevity": "Cost of holding the longevity SCR; no other risk is in it",
    "life": "Cost of holding the SCR for life underwriting risk",
    "full": "Cost of holding the SCR for life underwriting, operational and any default risk",
}


def summary_rows(run: "Run") -> list[tuple[str, object, str]]:
    """The key, value and meaning of each figure."""
    bel, scr, margin = run.bel, run.calculation.scr(run.view), run.risk_margin
    sample = run.calculation.sample(run.view)

    def if_simulated(meaning: str, otherwise: str) -> str:
        return meaning if run.stochastic else f"{otherwise}, because nothing is simulated"

    interval = "end of the SCR's 95% Monte Carlo interval"
    rows: list[tuple[str, object, str]] = [
        ("bel", bel, "Best-estimate liability"),
        ("scr", scr.value, f"Solvency capital requirement: {_scr_meaning(run)}"),
        ("scr_low", scr.low, if_simulated(f"Lower {interval}", "The same as the SCR")),
        ("scr_high", scr.high, if_simulated(f"Upper {interval}", "The same as the SCR")),
        ("risk_margin", margin, _MARGIN_MEANINGS[run.inputs.params.values.risk_margin_scope]),
        ("technical_provisions", bel + margin, "BEL plus risk margin"),
        ("excess_over_bel", scr.value + margin, "SCR plus risk margin"),
        (
            "mean",
            bel + sample.mean,
            if_simulated("Mean of the scenario values", "The stressed value"),
        ),
        ("sd", sample.sd, if_simulated("Standard deviation of the scenario values", "Zero")),
        (
            "equivalent_shock",
            run.calculation.equivalent_shock(run.view),
            "Flat fall in mortality, on the whole book, that gives this SCR; blank if none",
        ),
        ("fingerprint", run.fingerprint, "Identifies the inputs"),
        ("policies", run.policies, "Rows valued"),
        ("warnings", len(run.warnings), "Warnings on the inputs; LONGEVITY_CHECK lists them"),
    ]
    if run.inputs.portfolio.policies.reinsured.any():
        net = run.varied(portfolio=replace(run.inputs.portfolio, reinsurance="net"))
        rows.append(("bel_net", net.bel, "The BEL of the share that is not reinsured"))
        rows.append(("scr_net", net.scr, "The SCR of the share that is not reinsured"))
    if run.stochastic:
        rows.append(("scenarios", sample.simulated, "Scenarios simulated"))
        rows.append(("cost_of_volatility", sample.mean, "The scenarios' mean less the BEL"))
    shocks = run.calculation.equivalent_shocks("one-year") if run.stochastic else []
    if len(shocks) > 1 and abs(shocks[1]) < 3 * abs(shocks[0]):
        meaning = "A shock the other way gives the one-year SCR too, as the book's risks offset"
        rows.append(("other_equivalent_shock", shocks[1], meaning))
    if run.inputs.threats:
        model_scr = run.varied(user_scenarios=()).scr
        rows.append(("scr_without_threats", model_scr, "The SCR of the model's own scenarios"))
    rows += _shock_rows(run)
    notes = [*run.calculation.findings(run.view), *charges(run.calculation, run.view)]
    return rows + [(note.key, note.value, note.meaning) for note in notes]


def _shock_rows(run: "Run") -> list[tuple[str, object, str]]:
    """The years that are left out as passing shocks, and the SCR if they count."""
    years = next((note.value for note in run.inputs.model.notes() if note.key == SHOCK_YEARS), None)
    if years is None or years == "none":
        return []
    meaning = "The SCR if those years count like any others"
    try:
        scr = run.varied(passing_shocks="none").scr
    except InputError as error:
        scr, meaning = None, f"{meaning}: there is none. {error.problems[0].message}"
    return [
        (SHOCK_YEARS, years, "Left out of the history as passing shocks"),
        ("scr_with_shocks", scr, meaning),
    ]


def _scr_meaning(run: "Run") -> str:
    if not run.stochastic:
        return "the rise in value under the shock"
    regime = run.inputs.regime
    measure = "VaR" if regime.measure == "var" else "TVaR"
    centre = "mean" if run.calculation.from_mean else "BEL"
    if isinstance(run.inputs.model, SetsCapital):
        return f"the rise under the stress that the model solves from its {measure}"
    meaning = f"{run.view} {measure} at {100 * regime.confidence:.10g}%, less the {centre}"
    is_averaged = run.calculation.sample(run.view).threats_averaged
    return f"{meaning}, averaged with the threats' losses" if is_averaged else meaning

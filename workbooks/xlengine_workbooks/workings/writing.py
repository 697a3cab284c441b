"""The workbook of workings, with its checks against the engine and its formulas' values."""

from functools import partial
from pathlib import Path

import xlengine
from xlengine.analysis import PolicyFacts
from xlengine_workbooks import running
from xlengine_workbooks.common.layout import styles
from xlengine_workbooks.common.layout.workbook import NewWorkbook, Sheet
from xlengine_workbooks.common.sheets import checks
from xlengine_workbooks.files.atomic import check_suffix, check_writable
from xlengine_workbooks.files.calculating import save_calculated
from xlengine_workbooks.files.formulas.evaluation import Functions
from xlengine_workbooks.files.refusal import refusal
from xlengine_workbooks.review.verifying import WorkbookUnderReview
from xlengine_workbooks.workings.curves import Discount, write_indices
from xlengine_workbooks.workings.grid import FROM_RUN, Grid
from xlengine_workbooks.workings.payments import PRODUCTS, Payments, write_years
from xlengine_workbooks.workings.rates import write_rates
from xlengine_workbooks.workings.starts import starts_of, write_starts
from xlengine_workbooks.workings.summary import STATED_COLUMNS, write_summary
from xlengine_workbooks.workings.survival import Survival

_AGREES = "ABS({actual}-{expected})<=1E-9*MAX(1,ABS({expected}))"
_FIGURE = styles.RIGHT | {"num_format": "#,##0.000000"}


def write_workings(
    source: Path,
    target: Path,
    policy: str,
    scenario: str,
    functions: Functions,
    folder: Path | None = None,
    name: str = "",
) -> str:
    """Write the workings of a policy of the workbook `source`, and say what they found.

    `folder` and `name` are the workbook's own, if `source` is a copy. Raises `InputError`.
    """
    check_suffix(target, ".xlsx")
    if target.resolve() == source.resolve():
        raise refusal(f"The workings would replace {source.name} itself.", "Choose another name.")
    check_writable(target)
    reviewed = WorkbookUnderReview(source, functions, folder)
    with reviewed.as_recorded():
        run = running.read_request(reviewed.ranges).run()
        return write_run_workings(run, policy, scenario, name or source.name, target)


def write_run_workings(
    run: xlengine.Run, policy_id: str, scenario: str, source: str, target: Path
) -> str:
    """As `write_workings`, from a run. `source` names the workbook that it came from."""
    policy = PolicyFacts(run, policy_id, scenario)
    _refuse_what_is_not_stated(policy)
    ranges = save_calculated(partial(_lay_out, policy, source), target)
    best, stressed, verdict = (
        ranges.read(name).rows[0][0] for name in ("Best_estimate", "Scenario_value", "Reconciled")
    )
    if verdict != "PASS":
        return f"The workings for policy {policy.name} do not match the engine: see Checks."
    expected = ", with expected deaths" * run.calculation.random_deaths
    share = {"gross": "", "net": " net of reinsurance", "ceded": " to the reinsurer"}
    return (
        f"Policy {policy.name} is worth {best:,.2f}{share[policy.reinsurance]} on the best "
        f"estimate, and {stressed:,.2f} in scenario {policy.scenario}{expected}. The formulas "
        "match the engine."
    )


def _refuse_what_is_not_stated(policy: PolicyFacts) -> None:
    unstated = [f"the product {policy.product}"] * (policy.product not in PRODUCTS)
    unstated += [f"the term {name}" for name in sorted(policy.optional_terms - STATED_COLUMNS)]
    if unstated:
        message = f"The workings have no formulas for {unstated[0]}, of policy {policy.name}."
        raise refusal(message, "Choose another policy.")


def _lay_out(policy: PolicyFacts, source: str, path: Path) -> None:
    workbook = NewWorkbook(path, "Workings")
    summary = workbook.add_sheet("Summary", styles.NAVY)
    reconciliation = workbook.add_sheet("Checks", styles.GREEN)
    rates = {life.title: write_rates(workbook, policy, life) for life in policy.lives}
    survival, discount = Survival(workbook, policy, rates), Discount(workbook, policy)
    indices = write_indices(workbook, policy)
    write_starts(workbook, policy, indices)
    schedules = [
        schedule
        for start in starts_of(policy)
        for schedule in Payments(workbook, policy, start, survival, discount, indices).write()
    ]
    note = "Expected payments in each projection year. Year 1 starts on the valuation date."
    if policy.has("currency"):
        note += f" Amounts are in {policy.term('currency')}."
    if policy.values_by_share:
        note += " They are gross of reinsurance."
    height = max(schedule.years[-1] for schedule in schedules)
    years = Grid(workbook, "Years", "Year by year", note, height)
    write_years(years, schedules)
    write_summary(summary, policy, source, years, schedules)
    _write_checks(reconciliation, policy)
    workbook.close()


def _write_checks(sheet: Sheet, policy: PolicyFacts) -> None:
    """Write the engine's figures in named cells, and the checks that compare with them."""
    claims = [
        ("The best estimate is the engine's", "Best_estimate", "Engine_best"),
        ("The value in the scenario is the engine's", "Scenario_value", "Engine_scenario"),
    ]
    figures = [
        ("Engine_best", "This policy, on the best estimate", policy.best_estimate),
        ("Engine_scenario", "This policy, in the scenario", policy.scenario_value),
    ]
    for share, value in policy.values_by_share.items():
        claim = f"The {share} best estimate is the engine's"
        claims.append((claim, f"Best_estimate_{share}", f"Engine_{share}"))
        figures.append((f"Engine_{share}", f"This policy, {share}, on the best estimate", value))
    if (replayed := policy.portfolio_value()) is not None:
        listed = float(policy.run.scenarios()["value"].iloc[policy.scenario - 1])
        claim = "This scenario is the run's: it gives the whole portfolio the value listed for it"
        claims.append((claim, "Engine_replayed", "Engine_listed"))
        figures += [
            ("Engine_replayed", "The portfolio, on this scenario's death rates", replayed),
            ("Engine_listed", "The portfolio, as the run lists this scenario", listed),
        ]
    remedy = "A value or a formula has been changed. Write the workings again."
    verdicts = [checks.Check(*claim, _AGREES, _FIGURE, remedy) for claim in claims]
    last = checks.write_verdicts(sheet, verdicts)
    sheet.heading(last + 2, 1, "The engine's figures, which must be matched to 1e-9")
    for row, (name, label, value) in enumerate(figures, last + 3):
        sheet.put(row, 1, label, styles.LEFT | styles.RULED)
        sheet.put(row, 2, value, _FIGURE | FROM_RUN | styles.RULED)
        sheet.define(name, row, 2)
    sheet.page(None, landscape=True)

"""What every template has: its inputs, and the sheets About, Checks, Audit and Lists."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from xlengine_workbooks.common.layout import styles
from xlengine_workbooks.common.layout.workbook import NewWorkbook
from xlengine_workbooks.common.own_portfolio import OwnPortfolio
from xlengine_workbooks.common.rows import Rows
from xlengine_workbooks.common.sheets import about, checks, columns, details, settings, tables
from xlengine_workbooks.common.sheets.lists import Lists
from xlengine_workbooks.common.sheets.tables import MODEL_TABLE_ROWS
from xlengine_workbooks.common.study import Output

_INPUT_SHEETS = {
    "Inputs": "The model, the valuation basis and the capital settings.",
    "History": "Deaths and exposures. To use your own, clear the range and paste at B6, headings "
    "included, in any order.",
    "Records": "A row for each life that is studied. To use your own, clear the range and paste "
    "at B6, headings included. Or put the path of a file alone in B6.",
    "Portfolio": "A row for each policy. Select a heading for its meaning. To use your own, clear "
    "the sheet's contents and paste at A1, headings included, in any order.",
    "Tables": "Optional: your own yield curve, mortality table, improvements or other tables.",
    "Model table": "What the model and its results need besides. The sheet explains its rows.",
}
_LAST_SHEETS = {
    "Checks": (styles.GREEN, "Reconciliations, and any warnings about the inputs."),
    "Audit": (styles.GREY, "The run record, every summary figure, and every setting used."),
    "Workings": (styles.GREY, "The series behind the charts."),
    "Lists": (styles.GREY, "Every model's settings, and the drop-down lists."),
}
_NOT_ASSUMPTIONS = {"model", "selection", "view", "regime", "scenarios", "seed", "reinsurance"}


@dataclass(frozen=True)
class Description:
    """A template's words and example."""

    title: str
    purpose: str
    results: Mapping[str, str]
    """What each of its own sheets holds, by name."""
    credits: Mapping[str, str]
    """Where the example's data came from."""
    models: Sequence[str]
    """Those that it offers. The Inputs sheet lists the settings that they all share."""
    model: Mapping[str, object]
    params: Mapping[str, object]
    sources: Mapping[str, str]
    """Where a setting's value came from, by key."""
    audited: Mapping[str, Output] = field(default_factory=dict)
    """Its own tables of key, value and meaning, by their heading on the Audit sheet."""
    tables: Mapping[str, Rows] = field(default_factory=dict)
    """The example's optional ranges, by name, each with its header."""
    model_table: str = ""
    """What the rows of ModelTable mean. With this, that range gets a sheet of its own."""
    model_table_rows: int = MODEL_TABLE_ROWS
    """The size of that range. A run reads all of it, filled or not."""
    history_warning: str = (
        "The history is the example: United States death rates, on nominal exposures."
    )
    """Shown beside the results until the example's history is replaced."""

    def around(self, own: OwnPortfolio) -> "Description":
        """The same for a user's portfolio, with each of the example's assumptions marked."""
        sources = dict.fromkeys(
            {*self.model, *self.params} - _NOT_ASSUMPTIONS, settings.FROM_THE_EXAMPLE
        )
        sources |= {
            key: settings.TO_CONFIRM if key == "if_blank" else settings.TO_FILL_IN
            for key in own.blanks
        }
        sources |= dict.fromkeys([*own.settings, *own.model], "Given when the workbook was made")
        how = "copied as it stood" if own.is_copied else "read from its path at each run"
        return replace(
            self,
            credits={**self.credits, "Portfolio": f"Your file {own.path.name}, {how}."},
            model=own.model if "model" in own.model else {**self.model, **own.model},
            params={**self.params, **dict.fromkeys(own.blanks), **own.settings},
            sources=sources,
        )


class TemplateWriter:
    """A template being written. Fill its own sheets and Workings, then call `close`."""

    def __init__(
        self,
        path: Path,
        description: Description,
        portfolio: Rows | OwnPortfolio,
        history: Rows | None = None,
        records: Rows | None = None,
    ):
        """Write the shared sheets. `history` and `records` get their own, or else are on Tables."""
        self._own = own = portfolio if isinstance(portfolio, OwnPortfolio) else None
        description = description.around(own) if own else description
        self._workbook = workbook = NewWorkbook(path, description.title)
        optional = {"History": history, "Records": records, "Model table": description.model_table}
        tabs = {
            name: (styles.AMBER, text)
            for name, text in _INPUT_SHEETS.items()
            if optional.get(name, True)
        }
        tabs |= {
            name: (styles.NAVY, text) for name, text in description.results.items()
        } | _LAST_SHEETS
        contents = {name: text for name, (_, text) in tabs.items()}
        about_sheet = workbook.add_sheet("About", styles.GREY)
        about.write_about(
            about_sheet, description.title, description.purpose, contents, description.credits
        )
        self.sheets = {name: workbook.add_sheet(name, colour) for name, (colour, _) in tabs.items()}

        self._lists = Lists(self.sheets["Lists"])
        self.inputs = settings.Inputs(self.sheets["Inputs"], self._lists, description.sources)
        self.inputs.write_model(description.model, description.models)
        self._params = description.params
        if isinstance(portfolio, OwnPortfolio):
            tables.write_own_portfolio(self.sheets["Portfolio"], portfolio.rows)
        else:
            tables.write_portfolio(self.sheets["Portfolio"], portfolio)
        if "Columns" in self.sheets:
            columns.write_columns(self.sheets["Columns"], own.columns if own else [])
        ranges = {"History": history, "Experience": records, "ModelTable": description.model_table}
        on_separate_sheets = [name for name, content in ranges.items() if content]
        tables.write_tables(self.sheets["Tables"], description.tables, on_separate_sheets)
        if description.model_table:
            rows = description.tables["ModelTable"]
            tables.write_model_table(
                self.sheets["Model table"],
                rows,
                description.model_table,
                description.model_table_rows,
            )
        if history:
            tables.write_history(self.sheets["History"], history, description.history_warning)
        if records:
            tables.write_records(self.sheets["Records"], records)
        details.write_audit(self.sheets["Audit"], description.audited)

    def unchanged(self, *copies: Output) -> checks.Check:
        """A check on inputs that the fingerprint does not cover, from the run's `copies`."""
        return checks.none_of(
            f"No cell has changed since the run in: {', '.join(c.needs[0] for c in copies)}",
            "+".join(map(self._lists.count_changes, copies)),
            "Run again.",
        )

    def close(self, *reconciliations: checks.Check) -> None:
        """Write Params, last on the Inputs sheet, and the checks; then save the file."""
        self.inputs.write_params(self._params)
        self.inputs.close()
        if own := self._own:
            self._write_own_checks(own, reconciliations)
        else:
            checks.write_checks(self.sheets["Checks"], reconciliations)
        self._workbook.close()

    def _write_own_checks(self, own: OwnPortfolio, reconciliations: Sequence[checks.Check]) -> None:
        """Add a check on the assumptions, and open the workbook where the user must settle them."""
        settled = checks.none_of(
            "No assumption is left as the example's, or left to fill in",
            self.inputs.count_to_do(),
            "Settle each row that the Inputs sheet marks To do, and run again.",
        )
        kept = [c for c in reconciliations if own.amount_heading or c is not checks.COUNTED]
        heading = own.amount_heading or "amount"
        checks.write_checks(self.sheets["Checks"], [settled, *kept], heading, own.problems)
        self.sheets["Inputs"].worksheet.activate()
        # With no run to store the formulas' values, Excel must work them out.
        self._workbook.writer.calc_on_load = bool(own.problems)

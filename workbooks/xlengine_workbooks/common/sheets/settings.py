"""The Inputs sheet: the ranges Model and Params, with the engine's note on each setting."""

from collections.abc import Mapping, Sequence
from datetime import date

import xlengine
from xlengine_workbooks.common.layout import styles
from xlengine_workbooks.common.layout.workbook import Block, Sheet
from xlengine_workbooks.common.sheets.lists import SELECTED_MODEL, Lists

_SPARE_ROWS, _FREE_PARAMS = 3, 20
_FEWEST_MODEL_ROWS = 9
_CHARACTERS_PER_LINE, _CHARACTERS_PER_VALUE = 92, 20
_KEY, _VALUE, _DEFAULT, _MEANING, _SOURCE, _FLAG = 1, 2, 4, 5, 6, 7
_NOTE = styles.NOTE | styles.LEFT | styles.RULED
_RATES = {
    "table_percent",
    "improvement",
    "interest",
    "confidence",
    "cost_of_capital",
    "expense_inflation",
    "shock",
    "sigma",
}
_TO_DO = "To do"
FROM_THE_EXAMPLE = "The example's. Change it, or put your source here to keep it."
TO_FILL_IN = "Your file calls for this. Fill it in, or say here where you give it."
TO_CONFIRM = "Confirm here the defaults that the Columns sheet lists, or give others."
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_PATTERNS = ("inflation_X", "exchange_rate")  # these need a name, so they go in a free row
_ON_FREE_ROWS = "Type any further setting here, such as inflation_RPI or Works.table_percent."
# These also take numbers or paths, so their lists only suggest.
_SUGGESTIONS = {
    "table_male": xlengine.TABLE_NAMES,
    "table_female": xlengine.TABLE_NAMES,
    "improvement": xlengine.SCALE_NAMES,
}


def _open_named(key: str, known: Mapping[str, xlengine.SettingInfo]) -> xlengine.SettingInfo:
    """The note on a setting whose name holds that of a basis, a currency or an index."""
    owner, _, name = key.rpartition(".")
    if name in known:
        meaning = known[name].meaning
    elif name.startswith("inflation_"):
        index = name.removeprefix("inflation_")
        meaning = f"Yearly growth of the index {index}: a flat rate or a file. Or give it in Curve."
    else:
        meaning = ""
    return xlengine.SettingInfo(key, f"For {owner} alone. " * bool(owner) + meaning, None, ())


def _literal(value: object) -> str:
    """A cell's value as a formula writes it."""
    if isinstance(value, date):
        return str((value - _EXCEL_DAY_ZERO).days)
    return repr(value) if isinstance(value, int | float) else f'"{value or ""}"'


class Inputs:
    """Blocks of settings, each below the last. `sources` say where a value came from, by key."""

    def __init__(self, sheet: Sheet, lists: Lists, sources: Mapping[str, str]) -> None:
        sheet.start(
            "Inputs",
            "A blank value takes the default. The empty rows at the foot of a block take further "
            "settings, such as inflation_RPI or USD.exchange_rate.",
            [27, 19, 2, 14, 82, 42, 8],
        )
        self._sheet, self._lists, self._sources = sheet, lists, sources
        self._row = 3

    def write_model(self, values: Mapping[str, object], names: Sequence[str]) -> None:
        """The range Model, with a row for each setting that all the models in `names` share.

        Any other goes in a free row, which offers and explains the chosen model's settings.
        """
        first, *others = map(xlengine.describe_settings, names)
        shared = [setting for setting in first if all(setting in settings for settings in others)]
        chooser = xlengine.SettingInfo("model", "The model of longevity risk.", None, tuple(names))
        listed = [chooser, *shared]
        further = {k: v for k, v in values.items() if k not in {setting.key for setting in listed}}
        spare = max(_SPARE_ROWS + len(further), _FEWEST_MODEL_ROWS - len(listed))
        listed_values = {key: value for key, value in values.items() if key not in further}
        block = self.write_block("Model", "Model", listed, listed_values, spare)

        sheet, further_values = self._sheet, iter(further.items())
        sheet.define(SELECTED_MODEL, block.row, _VALUE)
        for row in range(block.row + len(listed), block.next_row):
            key, value = next(further_values, (None, None))
            sheet.put(row, _KEY, key, styles.INPUT | styles.LEFT)
            sheet.put(row, _VALUE, value, styles.INPUT | styles.RIGHT)
            self._source(row, key, value)
            cell = Block(sheet.name, row, _KEY)
            default, meaning = self._lists.describing(cell.address)
            sheet.formula(row, _DEFAULT, default, _NOTE)
            sheet.formula(row, _MEANING, meaning, _NOTE | styles.WRAP)
            sheet.worksheet.set_row(row, 27)  # a formula's result does not resize its row
            self._drop_down(cell, self._lists.model_keys, strict=False)
        advice = "In an empty row, pick a further setting of the chosen model from the list."
        sheet.put(block.row - 2, _DEFAULT, advice, styles.NOTE | styles.LEFT)

    def write_params(self, values: Mapping[str, object]) -> None:
        """The range Params. The settings in `values` come first, even if their value is None."""
        known = {setting.key: setting for setting in xlengine.describe_settings()}
        named = [_open_named(key, known) for key in values if key not in known]
        given = [setting for key, setting in known.items() if key in values]
        others = [setting for key, setting in known.items() if key not in {*values, *_PATTERNS}]
        listed = [*given, *named, *others]
        block = self.write_block(
            "Params", "Basis and capital settings", listed, values, _FREE_PARAMS
        )
        self._sheet.put(
            block.next_row - _FREE_PARAMS, _MEANING, _ON_FREE_ROWS, styles.NOTE | styles.LEFT
        )

    def write_block(
        self,
        name: str,
        heading: str,
        listed: Sequence[xlengine.SettingInfo],
        values: Mapping[str, object],
        spare: int = 0,
    ) -> Block:
        """A range of two columns, with a row for each listed setting and `spare` empty ones."""
        if unknown := values.keys() - {setting.key for setting in listed}:
            raise ValueError(f"{name} has no settings called {sorted(unknown)}")
        sheet, top = self._sheet, self._row
        sheet.heading(top, _KEY, f"{heading} (range {name})")
        sheet.headers(top + 1, _KEY, [("Setting", styles.LEFT), ("Value", styles.RIGHT)])
        notes = ("Default", "Meaning", "Source of the value")
        sheet.headers(top + 1, _DEFAULT, [(text, styles.LEFT) for text in notes])
        block = self._define(name, len(listed) + spare, 2)
        for row, setting in enumerate(listed, start=block.row):
            self._setting(row, setting, values.get(setting.key))
        for row in range(block.row + len(listed), block.next_row):
            sheet.put(row, _KEY, None, styles.INPUT | styles.LEFT)
            sheet.put(row, _VALUE, None, styles.INPUT | styles.RIGHT)
        return block

    def write_list(
        self, name: str, heading: str, note: str, choices: Sequence[str], values: Sequence[str]
    ) -> None:
        """A range of one column, with room for every one of `choices`."""
        sheet = self._sheet
        sheet.heading(self._row, _KEY, f"{heading} (range {name})")
        sheet.put(self._row + 1, _KEY, note, styles.NOTE)
        block = self._define(name, len(choices), 1)
        remaining = iter(values)
        for row in range(block.row, block.next_row):
            sheet.put(row, _KEY, next(remaining, None), styles.INPUT | styles.LEFT)
        self._drop_down(block, self._lists.choices(name, choices), strict=False)

    def count_to_do(self) -> str:
        """A formula for how many settings are still the example's, or still to fill in."""
        flags = Block(self._sheet.name, 0, _FLAG, self._row)
        return f'COUNTIF({flags.reference},"{_TO_DO}")'

    def close(self) -> None:
        self._sheet.page((self._row - 1, _FLAG), landscape=False)

    def _define(self, name: str, height: int, width: int) -> Block:
        block = self._sheet.define(name, self._row + 2, _KEY, height, width)
        self._row = block.row + height + 1
        return block

    def _setting(self, row: int, setting: xlengine.SettingInfo, value: object) -> None:
        sheet = self._sheet
        value_lines = len(value) // _CHARACTERS_PER_VALUE if isinstance(value, str) else 0
        further_lines = max(len(setting.meaning) // _CHARACTERS_PER_LINE, value_lines)
        sheet.worksheet.set_row(row, 18 + 13 * further_lines)
        sheet.put(row, _KEY, setting.key, styles.LEFT | styles.RULED)
        plain_key = setting.key.rpartition(".")[2]
        is_rate = plain_key in _RATES or plain_key.startswith(("inflation_", "table_percent_"))
        style = styles.FINE_PERCENT if is_rate else styles.RIGHT
        sheet.put(row, _VALUE, value, styles.INPUT | style | (styles.WRAP if value_lines else {}))
        as_value = {"num_format": "0%"} if is_rate else {}
        sheet.put(row, _DEFAULT, setting.default, _NOTE | as_value)
        sheet.put(row, _MEANING, setting.meaning, _NOTE | styles.WRAP)
        self._source(row, setting.key, value)
        if choices := _SUGGESTIONS.get(setting.key, setting.choices):
            cell, source = Block(sheet.name, row, _VALUE), self._lists.choices(setting.key, choices)
            self._drop_down(cell, source, strict=setting.key not in _SUGGESTIONS)

    def _source(self, row: int, key: str | None, value: object) -> None:
        style = styles.INPUT | styles.LEFT | styles.WRAP | {"font_size": 10}
        sheet, source = self._sheet, self._sources.get(key or "")
        sheet.put(row, _SOURCE, source, style)
        if source in (FROM_THE_EXAMPLE, TO_FILL_IN, TO_CONFIRM):
            cell, note, flag = (Block(sheet.name, row, n) for n in (_VALUE, _SOURCE, _FLAG))
            undone = f'AND({cell.address}={_literal(value)},{note.address}="{source}")'
            sheet.formula(row, _FLAG, f'=IF({undone},"{_TO_DO}","")', styles.BOLD | styles.CENTRE)
            sheet.worksheet.set_row(row, 31)
            for block in (cell, flag):
                sheet.highlight(block, f'={flag.address}="{_TO_DO}"', styles.WARNED)

    def _drop_down(self, cells: Block, source: Block, *, strict: bool) -> None:
        rule = {"validate": "list", "source": f"={source.reference}", "show_error": strict}
        self._sheet.worksheet.data_validation(*cells.corners, rule)

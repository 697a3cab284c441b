"""Two columns of keys and values, checked against a declared set of settings."""

import ast
import datetime as dt
import inspect
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from textwrap import dedent
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, ValidationInfo

from xlengine.inputs import values
from xlengine.inputs.cells import Cells
from xlengine.inputs.problems import BadValueError, Report, did_you_mean, nearest
from xlengine.inputs.values import Dialect, Range, is_blank, normalised

_KEY_HEADERS = {"key", "keys", "name", "param", "params", "parameter", "setting", "assumption"}
_VALUE_HEADERS = {"value", "values"}
_ANY_NAME = "_X"


class Choices(tuple[str, ...]):
    """Marks a setting with its choices, for drop-down lists and help."""


@dataclass(frozen=True)
class SettingInfo:
    """One setting, as `describe_settings` lists it.

    Args:
        key: Its name.
        meaning: What it does.
        default: Its value unless given; None if there is none, or it depends on other inputs.
        choices: The words that it accepts; empty for a number, a date or free text.

    >>> [info.choices for info in xlengine.describe_settings() if info.key == "view"]
    [('one-year', 'run-off')]
    """

    key: str
    meaning: str
    default: object
    choices: tuple[str, ...]


class Settings(BaseModel):
    """A set of settings. Each field has a default (None for "not given"), and its help under it."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    synonyms: ClassVar[Mapping[str, str]] = {}
    counted_as_read: ClassVar[str] = ""
    """Settings that a fingerprint counts only through the tables and values that they produce.

    Any other that is not at its default counts by its name, so a file's path belongs here.
    """
    prefixed: ClassVar[Mapping[str, str]] = {}
    """For each kind of owner, such as a basis, the settings that can be written `Owner.setting`."""
    everyday_words: ClassVar[tuple[str, ...]] = ()
    """Keys with which a heading or a note may well begin."""
    mistaken_keys: ClassVar[Mapping[str, str]] = {}
    """Words that users take for settings, each with its remedy."""

    @classmethod
    def describe(cls) -> list[SettingInfo]:
        return [
            SettingInfo(
                name,
                info.description or _help_texts(cls).get(name, ""),
                info.default,
                next((tuple(mark) for mark in info.metadata if isinstance(mark, Choices)), ()),
            )
            for name, info in cls.model_fields.items()
        ]

    @classmethod
    def key_of(cls, typed: str) -> "Key | None":
        """The setting that a user's key stands for, if any."""
        prefix, _, text = typed.rpartition(".")
        prefix, text, names = name_key(prefix), normalised(text), _spellings(cls)
        if "." in typed and not prefix:
            return None
        if text in names and not names[text].endswith(_ANY_NAME):
            return Key(prefix, names[text], "")
        for setting in (name for name in cls.model_fields if name.endswith(_ANY_NAME)):
            stem = normalised(setting.removesuffix(_ANY_NAME))
            if text.startswith(stem) and text != stem:
                return Key(prefix, setting, name_key(text.removeprefix(stem)))
        return None

    @classmethod
    def owner_of(cls, setting: str) -> str | None:
        """The kind of thing that a prefix on this setting names."""
        return next((kind for kind, own in cls.prefixed.items() if setting in own.split()), None)


class Key(NamedTuple):
    """The parts of a key. `usd.Inflation cpi` has the parts USD, inflation_X and CPI."""

    prefix: str
    setting: str
    name: str
    """What stands for the X of a setting whose name ends in _X."""

    def __str__(self) -> str:
        setting = self.setting[:-1] + self.name if self.name else self.setting
        return f"{self.prefix}.{setting}" if self.prefix else setting


def name_key(name: object) -> str:
    """The form in which the names of bases, currencies and indices are compared."""
    return normalised(unicodedata.normalize("NFKC", str(name))).upper()


@cache
def _spellings(settings_class: type[Settings]) -> dict[str, str]:
    names = {normalised(name): name for name in settings_class.model_fields}
    return names | {normalised(word): name for word, name in settings_class.synonyms.items()}


@cache
def _help_texts(settings_class: type[Settings]) -> dict[str, str]:
    """The text under each field. pydantic can read these too, but adds 60 ms to every start."""
    texts: dict[str, str] = {}
    for ancestor in reversed([c for c in settings_class.__mro__ if issubclass(c, Settings)]):
        (definition,) = ast.parse(dedent(inspect.getsource(ancestor))).body
        for statements in pairwise(ast.iter_child_nodes(definition)):
            match statements:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    texts[name] = " ".join(text.split())
    return texts


def dialect_of(info: ValidationInfo) -> Dialect:
    """How to read a setting, by the decimal_mark and date_order that stand before it."""
    outer = info.context or Dialect()
    return Dialect(
        info.data.get("decimal_mark") or outer.decimal_mark,
        info.data.get("date_order") or outer.date_order,
    )


def number(allowed: Range) -> BeforeValidator:
    """Marks a setting that is a number in this range."""

    def read(cell: object, info: ValidationInfo) -> float:
        return allowed.check(values.read_number(cell, dialect_of(info).decimal_mark))

    return BeforeValidator(read)


def date(earliest: int, latest: int) -> BeforeValidator:
    """Marks a setting that is a date in these years."""

    def read(cell: object, info: ValidationInfo) -> dt.date:
        day = values.read_date(cell, dialect_of(info).date_order)
        if not earliest <= day.year <= latest:
            raise BadValueError(
                f"This reads as {day}.", f"Enter a date in the years {earliest} to {latest}."
            )
        return day

    return BeforeValidator(read)


def choice(names: Sequence[str], **synonyms: str) -> tuple[BeforeValidator, Choices]:
    """Marks a setting that is one of these names. Each synonym maps a spelling to a name."""
    spellings = {normalised(name): name for name in names}
    spellings |= {normalised(synonym): name for synonym, name in synonyms.items()}
    validator = BeforeValidator(lambda cell: values.read_choice(cell, spellings, names))
    return validator, Choices(names)


def yes_or_no() -> tuple[BeforeValidator, Choices]:
    """Marks a setting that is yes or no. Calc passes TRUE and FALSE as 1 and 0."""
    return choice(["yes", "no"], true="yes", false="no", **{"1": "yes", "0": "no"})


@dataclass(frozen=True)
class Entry:
    """One row of settings, before it is checked."""

    name: str
    value: object
    row: int


_Rows = list[tuple[int, Sequence[Any]]]


def _layout(filled: _Rows) -> tuple[_Rows, int, int]:
    """The rows of settings, and the columns of their keys and values.

    Only lone titles may stand above a header row.
    """
    for position, (_, row) in enumerate(filled):
        titles = [normalised(cell) for cell in row]
        key_columns = [column for column, title in enumerate(titles) if title in _KEY_HEADERS]
        value_columns = [column for column, title in enumerate(titles) if title in _VALUE_HEADERS]
        if key_columns and value_columns:
            return filled[position + 1 :], key_columns[0], value_columns[0]
        if sum(not is_blank(cell) for cell in row) > 1:
            break
    used = (column for _, row in filled for column, cell in enumerate(row) if not is_blank(cell))
    left = min(used, default=0)
    return filled, left, left + 1


def read_entries(cells: Cells, argument: str, report: Report) -> list[Entry]:
    """The rows of a two-column table. A header row, and text notes to the right, may be there."""
    label = cells.label(argument)
    filled, key_column, value_column = _layout(cells.filled_rows())
    entries = []
    for index, row in filled:
        by_column = dict(enumerate(row))
        name, value = by_column.pop(key_column, None), by_column.pop(value_column, None)
        notes = by_column.values()
        place = {"row": cells.first_row + index}
        stray = [
            note
            for note in notes
            if values.is_number(note) or re.fullmatch(r"[\d.,\s%+-]*\d[\s%]*", str(note))
            if not is_blank(note)
        ]
        if is_blank(name):
            if not is_blank(value):
                report.error(label, "This value has no key.", "Add its key.", value=value, **place)
        elif stray:
            report.error(
                label,
                "There is a number beside the key and value.",
                "Keep to two columns. In a CSV file, put quotes round a value with a comma.",
                column=str(name),
                value=stray[0],
                **place,
            )
        else:
            entries.append(Entry(str(name).strip(), value, place["row"]))
    return entries


S = TypeVar("S", bound=Settings, covariant=True)


@dataclass(frozen=True)
class CheckedSettings(Generic[S]):
    """Settings as read. One that was wrong has been reported, and holds its default."""

    values: S
    label: str
    entries: Mapping[str, Entry]
    """The rows that have a value, by the text of their `Key`."""
    wrong: frozenset[str]
    named: Mapping[Key, Any] = field(default_factory=dict)
    """The values whose keys hold a name of the user's, as `Works.base_year` or `inflation_RPI`."""
    prefix: str = ""
    """In the settings that `of` gives, whose they are."""

    def prefixes(self, owner: str) -> list[str]:
        """The names, as first typed, of each basis or each currency that has a setting."""
        names: dict[str, str] = {}
        for key in self.named:
            if key.prefix and self.values.owner_of(key.setting) == owner:
                names.setdefault(key.prefix, self.entries[str(key)].name.rpartition(".")[0].strip())
        return list(names.values())

    def given_for(self, prefix: str) -> set[str]:
        """The settings that are given with this prefix."""
        return {key.setting for key in self.named if key.prefix == name_key(prefix)}

    def of(self, prefix: str, without: Iterable[str] = ()) -> "CheckedSettings[S]":
        """The settings of one basis or currency: its own, and the plain ones for the rest.

        Args:
            prefix: Its name, in any case.
            without: Plain settings that it does not take over.
        """
        own = {k: v for k, v in self.named.items() if k.prefix == name_key(prefix) and not k.name}
        dropped = {*without, *(key.setting for key in own)}
        update = {name: type(self.values).model_fields[name].default for name in dropped}
        update |= {key.setting: value for key, value in own.items()}
        entries = {name: entry for name, entry in self.entries.items() if name not in dropped}
        return replace(
            self,
            values=self.values.model_copy(update=update),
            entries=entries | {key.setting: self.entries[str(key)] for key in own},
            wrong=self.wrong - dropped | {key.setting for key in own if str(key) in self.wrong},
            prefix=prefix,
        )

    def place(self, name: str) -> dict[str, Any]:
        """Where a setting stands. A key that holds a name of the user's is shown as typed."""
        entry = self.entries.get(name)
        if entry is None:
            has_prefix = self.prefix and self.values.owner_of(name)
            return {"column": f"{self.prefix}.{name}" if has_prefix else name}
        is_named = self.values.key_of(entry.name) in self.named
        return {"column": entry.name if is_named else name, "row": entry.row, "value": entry.value}

    def refuse(self, name: str, report: Report, message: str, remedy: str) -> None:
        report.error(self.label, message, remedy, **self.place(name))

    def warn(self, name: str, report: Report, message: str, remedy: str) -> None:
        report.warn(self.label, message, remedy, **self.place(name))

    def require(self, name: str, report: Report, remedy: str) -> None:
        if name not in self.entries:
            report.error(self.label, "This setting is missing.", remedy, **self.place(name))


def _is_note(entry: Entry, settings_class: type[Settings]) -> bool:
    """Whether a row is several words with no value, which neither start nor misspell a key."""
    words, text = entry.name.split(), normalised(entry.name)
    keys = [key for key in _spellings(settings_class) if key not in settings_class.everyday_words]
    like_key = text.startswith(tuple(keys)) or nearest(text, keys, 0.8)
    return is_blank(entry.value) and len(words) > 1 and not like_key


def read_settings(
    settings_class: type[S], entries: Iterable[Entry], label: str, report: Report, dialect: Dialect
) -> CheckedSettings[S]:
    """Check entries against a class of settings, and report each that is wrong."""
    by_key = _entries_by_key(settings_class, entries, label, report)
    wrong: set[str] = set()

    def validated(keys: Iterable[Key], dialect: Dialect) -> S:
        remaining = {key.setting: key for key in keys}
        while True:
            try:
                cells = {name: by_key[key].value for name, key in remaining.items()}
                return settings_class.model_validate(cells, context=dialect)
            except ValidationError as failure:
                for name, detail in {str(d["loc"][0]): d for d in failure.errors()}.items():
                    key = remaining.pop(name)
                    entry, cause = by_key[key], detail.get("ctx", {}).get("error")
                    if not isinstance(cause, BadValueError):
                        cause = BadValueError(f"{detail['msg']}.", "Correct the value.")
                    column = entry.name if key.prefix or key.name else name
                    place = {"row": entry.row, "column": column, "value": entry.value}
                    report.error(label, cause.message, cause.remedy, **place)
                    wrong.add(str(key))

    named_keys = [key for key in by_key if key.prefix or key.name]
    plain = validated((key for key in by_key if key not in named_keys), dialect)
    dialect = getattr(plain, "dialect", dialect) if named_keys else dialect
    named = {key: getattr(validated([key], dialect), key.setting) for key in named_keys}
    by_text = {str(key): entry for key, entry in by_key.items()}
    return CheckedSettings(plain, label, by_text, frozenset(wrong), named)


def _entries_by_key(
    settings_class: type[Settings], entries: Iterable[Entry], label: str, report: Report
) -> dict[Key, Entry]:
    """The entries that have a value. One whose key is unknown or repeated is reported."""
    by_key: dict[Key, Entry] = {}
    for entry in entries:
        key = settings_class.key_of(entry.name)
        place: dict[str, Any] = {"row": entry.row, "column": entry.name}
        misplaced_prefix = key and key.prefix and not settings_class.owner_of(key.setting)
        if (key is None or misplaced_prefix) and _is_note(entry, settings_class):
            remedy = "If it is a setting, put its key here and its value beside it."
            report.warn(label, "This row is taken for a note, and left out.", remedy, **place)
        elif key is None:
            known = list(settings_class.model_fields)
            remedy = did_you_mean(entry.name, known) or f"The settings are: {', '.join(known)}."
            remedy = settings_class.mistaken_keys.get(normalised(entry.name), remedy)
            report.error(label, "There is no such setting.", remedy.strip(), **place)
        elif misplaced_prefix:
            message = f"{key.setting} holds for the whole run, so it cannot have a prefix."
            report.error(label, message, f"Write {key.setting} alone.", **place)
        elif is_blank(entry.value):
            continue
        elif key in by_key:
            message = f"{key} is also given in row {by_key[key].row}."
            report.error(label, message, "Keep one of them.", value=entry.value, **place)
        else:
            by_key[key] = entry
    return by_key

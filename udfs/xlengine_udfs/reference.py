"""The reference page, written from the declarations.

python -m xlengine_udfs.reference > docs/reference/functions.md
"""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import xlengine
from xlengine_udfs import DECLARATIONS
from xlengine_udfs.functions import SUBJECTS
from xlengine_udfs.functions.declaration import Declaration

_OPTIONAL_TABLES = "[curve], [mortality], [improvement], [history], [model_table], [experience]"
_RUN = DECLARATIONS["LONGEVITY_SCR"]
_WITH_SETTINGS = ("MORTALITY_IMPROVEMENT", "MORTALITY_EXPERIENCE")


def _listed(names: Sequence[str], last_word: str = "and") -> str:
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} {last_word} {last}"


def _as_typed(default: object) -> str:
    if isinstance(default, tuple):
        default = "; ".join(f"{key}={value}" for key, value in default)
    return "" if default is None else f"`{default}`"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _settings(settings: Iterable[xlengine.SettingInfo]) -> str:
    """A table of settings, with their choices and defaults."""
    return _table(
        ["Key", "Meaning", "Choices", "Default"],
        (
            [
                f"`{info.key}`",
                info.meaning,
                ", ".join(f"`{choice}`" for choice in info.choices),
                _as_typed(info.default),
            ]
            for info in settings
        ),
    )


def _model_settings() -> str:
    """Each setting once, under the models and functions that have it."""
    models_by_setting: dict[xlengine.SettingInfo, list[str]] = {}
    for model in (*xlengine.MODEL_NAMES, *_WITH_SETTINGS):
        for info in xlengine.describe_settings(model):
            models_by_setting.setdefault(info, []).append(model)
    settings_by_models: dict[str, list[xlengine.SettingInfo]] = {}
    for info, models in models_by_setting.items():
        settings_by_models.setdefault(_in_words(models), []).append(info)
    return "\n\n".join(
        f"### {models}\n\n{_settings(settings)}" for models, settings in settings_by_models.items()
    )


def _in_words(models: list[str]) -> str:
    names, fitted = [f"`{model}`" for model in models], xlengine.FITTED_MODEL_NAMES
    if set(fitted) <= set(models):
        names = [f"`{model}`" for model in models if model not in fitted] + ["Fitted models"]
    return ", ".join(names)


def _shared_arguments() -> dict[str, str]:
    """The usual meaning of each argument of a run, and of each that many functions take."""
    uses = Counter(
        (argument.name, argument.help)
        for function in DECLARATIONS.values()
        for argument in function.arguments
        if argument not in _RUN.arguments
    )
    # From the rarest, so that the commonest meaning stays.
    common = {name: text for (name, text), count in uses.most_common()[::-1] if count > 4}
    return {argument.name: argument.help for argument in _RUN.arguments} | common


def _entries(functions: list[Declaration]) -> Iterator[str]:
    """A line for each function, with its example if that shows more than the arguments' names."""
    shown = set()
    for function in functions:
        usage = function.name if function.arguments == _RUN.arguments else function.usage
        entry = f"- **`{usage.replace(_OPTIONAL_TABLES, '…')}`**: {function.help}"
        values = function.example.removeprefix(f"={function.name}")
        if values not in shown and not re.fullmatch(r"\(\w+(, [A-Z]\w+)*\)", values):
            entry += f" Example: `{function.example}`"
        shown.add(values)
        yield entry


def _subject(title: str, functions: list[Declaration], shared: dict[str, str]) -> str:
    """Its functions, and then each of their own arguments once."""
    takers: dict[tuple[str, str], list[str]] = {}
    for function in functions:
        for argument in function.arguments:
            takers.setdefault((argument.name, argument.help), []).append(f"`{function.name}`")
    meanings = Counter(name for name, _ in takers)
    usual = {*shared.items(), *((argument.name, argument.help) for argument in _RUN.arguments)}
    rows = [
        [f"`{name}`" + (f" in {', '.join(names)}" if meanings[name] > 1 else ""), text]
        for (name, text), names in takers.items()
        if (name, text) not in usual
    ]
    tables = [_table(["Argument", "Meaning"], rows)] if rows else []
    return "\n\n".join([f"### {title}", "\n".join(_entries(functions)), *tables])


def _params_and_study() -> list[str]:
    """`params` takes most settings of a study too, and each is listed once."""
    params, study = xlengine.describe_settings(), xlengine.describe_settings("study")
    of_study = {info.key for info in study}
    of_reading = [info for info in params if info in study]
    of_fit = [info.key for info in params if info.key in of_study and info not in study]
    return [
        "## Settings in `params`",
        _settings(info for info in params if info.key not in of_study),
        f"To fit a basis to the argument `experience`, `params` also takes {_listed(of_fit)}, as "
        "[a study](#settings-in-study) does.",
        "### Reading files",
        "These may also be given in `study`.",
        _settings(of_reading),
        "## Settings in `study`",
        _settings(info for info in study if info not in of_reading),
    ]


def _families(names: Iterable[str]) -> str:
    """The names, each cut off after its year, as Pri-2012 stands for Pri-2012 Retiree."""
    return ", ".join(dict.fromkeys(re.sub(r"(\d{4}).*", r"\1", name) for name in names))


def reference_page() -> str:
    shared = _shared_arguments()
    sections = [
        "# Functions and settings",
        "This page is written from the code. [Inputs](inputs.md) describes the tables, and "
        "[Methods](../explanations/methods.md) the results.",
        "## Arguments",
        "A table is a range, or the path of a file. Square brackets mark an argument that you may "
        f"leave out, and `…` stands for `{_OPTIONAL_TABLES}`. These arguments mean the same in "
        "every function, unless its section says otherwise.",
        _table(["Argument", "Meaning"], ([f"`{name}`", text] for name, text in shared.items())),
        "## Functions",
        "A function that is listed without arguments takes `(portfolio, model, params, …)`, as in "
        f"`{_RUN.example}`.",
        *(
            _subject(title, [DECLARATIONS[name] for name in names], shared)
            for title, names in SUBJECTS.items()
        ),
        *_params_and_study(),
        "## Settings of the models",
        f"These go in `model`, or in the argument `settings` of {_listed(_WITH_SETTINGS, 'or')}. "
        f"The fitted models are {_listed(xlengine.FITTED_MODEL_NAMES)}.",
        _model_settings(),
        "## Published tables",
        "`MORTALITY_TABLES()` lists every short name, with its ages and source. Most names that "
        "have a year go on to say whom the table covers, as in `Pri-2012 Retiree`.",
        f"{_families(xlengine.TABLE_NAMES)}.",
        f"Improvement scales: {', '.join(xlengine.SCALE_NAMES)}.",
    ]
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(reference_page().encode())

"""Workbooks to start from, each with example inputs and their results.

Each folder here is one template, and nothing lists them: the command, the ribbon and the tests all
find it. To add one, copy `danish/`, which is short.

1. `inputs.py` holds the example, if that is long.
2. `outputs.py`, and any other module whose name ends in `outputs`, lists in `OUTPUTS` the tables
   that Run may write. Each `Output` has a name, a size and a function that gives its rows. From the
   engine, import only `xlengine`, `xlengine.analysis` and `xlengine.hosts`.
3. `sheets.py` reserves room for those tables, and binds charts to them.
4. `template.py` has a `Description` and `build(path)`, and `build_from(path, portfolio)` too if it
   can start from a user's portfolio. The fingerprint does not cover a further input range, so for
   one add `copy_of(name, ...)` to `OUTPUTS`, and the check `writer.unchanged`.
5. Write the ready-made copy with `xlengine new NAME workbooks/NAME.xlsx`, and name the tables in
   docs/reference/templates.md.
"""

import pkgutil
from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

import xlengine
from xlengine_workbooks.common.own_portfolio import OwnPortfolio
from xlengine_workbooks.common.study import Output
from xlengine_workbooks.files.refusal import refusal


def _module(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name.replace('-', '_')}.template")


def _build(name: str, path: Path) -> None:
    _module(name).build(path)


TEMPLATES: dict[str, Callable[[Path], None]] = {
    folder.name.replace("_", "-"): partial(_build, folder.name)
    for folder in pkgutil.iter_modules(__path__)
}
"""For each template's name, the function that writes its layout and example to a path."""


def _refuse_unknown(name: str) -> None:
    if name not in TEMPLATES:
        raise refusal(
            f"there is no template called {name!r}", f"Choose from: {', '.join(TEMPLATES)}."
        )


def builder_for_portfolio(name: str) -> Callable[[Path, OwnPortfolio], None]:
    """The function that writes this template's layout around a user's portfolio."""
    _refuse_unknown(name)
    builders = {other: getattr(_module(other), "build_from", None) for other in TEMPLATES}
    if (build := builders[name]) is None:
        raise refusal(
            f"The template {name} cannot start from your portfolio.",
            f"Choose {' or '.join(other for other in builders if builders[other])}; or write "
            f"{name} with its example, and paste over its Portfolio sheet.",
        )
    return build  # type: ignore[no-any-return]


def template_outputs() -> list[Output]:
    """The result tables that the templates' folders declare."""
    names = (module.name for module in pkgutil.walk_packages(__path__, f"{__name__}."))
    modules = (import_module(name) for name in names if name.endswith("outputs"))
    return [output for module in modules for output in module.OUTPUTS]


def write_template(
    name: str, path: Path, functions: Mapping[str, Callable[..., object]]
) -> xlengine.Run:
    """Write the template `name` to `path`, with its results filled in as Run would fill them.

    `functions` are the worksheet functions, by name, that give its formulas their stored values.
    """
    from xlengine_workbooks.running import run_workbook  # here, as running imports this module

    _refuse_unknown(name)
    with TemporaryDirectory() as folder:
        layout = Path(folder) / f"{name}.xlsx"
        TEMPLATES[name](layout)
        return run_workbook(layout, path, functions)

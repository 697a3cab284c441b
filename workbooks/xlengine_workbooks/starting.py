"""Starting a template from a user's own portfolio file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import xlengine
from xlengine_workbooks.common.own_portfolio import OwnPortfolio, read_own_portfolio
from xlengine_workbooks.files.atomic import check_suffix, check_writable, replacing
from xlengine_workbooks.files.formulas.evaluation import Functions
from xlengine_workbooks.files.refusal import refusal
from xlengine_workbooks.running import run_workbook
from xlengine_workbooks.templates import builder_for_portfolio


def start_template(
    name: str, path: Path, functions: Functions, portfolio: Path, settings: Mapping[str, object]
) -> OwnPortfolio:
    """Write a template that holds the user's portfolio, and return how that was read.

    The workbook is run if it can be. Otherwise it has no results, and `problems` says why.
    Raises `InputError`, having written nothing, if the file or a setting has an error.

    Args:
        name: The template.
        path: The .xlsx file to write.
        functions: The worksheet functions by name, usually `xlengine_udfs.FUNCTIONS`.
        portfolio: A file in any format that the engine reads.
        settings: Settings of params, `model`, and that model's settings. They take the place
            of the example's.
    """
    build = builder_for_portfolio(name)
    check_suffix(path, ".xlsx")
    source = portfolio if portfolio.exists() else Path(str(portfolio).rpartition("#")[0])
    if path.exists() and source.exists() and path.samefile(source):
        raise refusal(f"{path} is the portfolio's own file.", "Write to another file.")
    check_writable(path)
    own = read_own_portfolio(portfolio, settings)
    with replacing(path) as draft:  # in the workbook's folder, where a setting's file is sought
        build(draft, own)
        try:
            run_workbook(draft, draft, functions)
        except xlengine.InputError as error:
            own = replace(own, problems=error.problems)
            build(draft, own)
    return own

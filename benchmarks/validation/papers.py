"""The papers' figures. Their data is only partly public."""

from pathlib import Path

import numpy as np
import pandas as pd

import xlengine
from benchmarks.validation.tables import Table, compared
from tests.models.danish.cases import PORTFOLIO
from tests.models.danish.test_benchmark import PAPER as LIFETIMES
from xlengine.inputs.cells import load
from xlengine.inputs.problems import Report
from xlengine_workbooks.common.rows import NOT_GIVEN
from xlengine_workbooks.common.study import Study
from xlengine_workbooks.templates.case_study import inputs as milliman
from xlengine_workbooks.templates.case_study import outputs as case_study
from xlengine_workbooks.templates.forward import inputs as boerger
from xlengine_workbooks.templates.forward import outputs as shocks
from xlengine_workbooks.templates.simple import inputs as slides
from xlengine_workbooks.templates.simple import paper_outputs as partnerre

_CASE_LIMITS = {"BEL": 0.05, "Standard formula": 0.05, "Internal model A: SCR": 0.1}
_RUN_OFF_LIMITS = {"Economic capital A": 0.12, "84th percentile A": 0.12}
_SCENARIOS = 50_000


def simple(_: Path) -> Table:
    table = compared("Percent of BEL", "Paper")
    run = xlengine.run(slides.PORTFOLIO, slides.MODEL, slides.PARAMS)
    for label, theirs, ours, *_ in partnerre.DIFFERENCES.rows(Study(run))[1:]:
        if theirs == NOT_GIVEN:
            table.compare(f"{label}, against its closed form", 2.573, 100 * ours, ".3f", share=0.01)
        else:
            limit = {"Bias": 0.05, "Percentile": 0.8}.get(label.split()[0], 0.4)
            table.compare(label, 100 * theirs, 100 * ours, ".2f", within=limit)
    return table


def waves(_: Path) -> Table:
    given = milliman.tables()
    run = xlengine.run(
        milliman.portfolio(),
        milliman.MODEL,
        milliman.PARAMS,
        given["Curve"],
        improvement=given["Improvement"],
        model_table=given["ModelTable"],
    )
    table = Table(
        ["Millions", "Paper", "Redrawn waves", "Difference", "Persistent waves", "Difference"]
    )
    for label, theirs, redrawn, _, _, persistent, _, _ in case_study.PAPER.rows(Study(run))[1:]:
        if label.startswith(("Standard", "Internal")) and label.endswith("excess over BEL"):
            continue  # the sum of the two rows before it
        known = theirs != NOT_GIVEN
        cells = [f"{theirs:,.1f}" if known else theirs]
        for ours, limits in ((redrawn, _CASE_LIMITS), (persistent, _CASE_LIMITS | _RUN_OFF_LIMITS)):
            limit = next((each for start, each in limits.items() if label.startswith(start)), None)
            telling = known and not label.startswith("Cost")  # which is mostly sampling error
            cells += [f"{ours:,.1f}", table.relative(label, theirs, ours, limit) if telling else ""]
        table.add(label, *cells)
    return table


def forward(shared: Path) -> Table:
    folder = shared / "reference/forward"
    basis = [folder / f"{name}.csv" for name in ("params", "curve", "mortality", "improvement")]
    fitted_to = ("BEL, difference", "25% shock, difference")
    table = Table(["Age", *fitted_to, "VaR", "xlengine", "Difference"])
    for row in pd.read_csv(folder / "published.csv").itertuples():
        policy = {"sex": "M", "age": row.age, "amount": 1000, "deferred": row.deferred}
        run = xlengine.run(pd.DataFrame([policy | {"timing": "arrears"}]), "forward", *basis)
        label = f"{row.age}" + ", deferred" * bool(row.deferred)
        bel, shock, var = (
            table.relative(f"Börger, {label}", theirs, ours, limit)
            for theirs, ours, limit in (
                (row.bel, run.bel, 0.015),
                (row.scr_shock, run.with_model("standard").scr, 0.025),
                (row.scr_var, run.scr, 0.09),
            )
        )
        table.add(label, bel, shock, f"{row.scr_var:,.0f}", f"{run.scr:,.0f}", var)
    return table


def margins(_shared: Path) -> Table:
    figures = ("Share of BEL", "Sharpe ratio")
    table = Table(["Book and shock", *(h for name in figures for h in (name, "xlengine"))])
    study = Study(boerger.run(boerger.portfolio(boerger.IMMEDIATE)))
    for book, shock, method, _, _, *pairs in shocks.PAPER_MARGINS.rows(study)[1:]:
        if not pairs or method != "projected":
            continue
        label, cells = f"{book}, {shock}", []
        for theirs, ours in (pairs[:2], pairs[4:6]):
            cells += [f"{theirs:.1%}", table.held(label, f"{ours:.1%}", ours / theirs - 1, 0.25)]
        table.add(label, *cells)
    return table


def trend(shared: Path) -> Table:
    memories = (2, 3, 5, 10)
    table = Table(["Percent of BEL", *(f"h = {h}" for h in memories)])
    scope = {"model": "trend", "sex": "M", "first_year": 1961, "last_year": 2010}
    params = {"valuation_date": "2010-12-31", "table_male": "model", "interest": 0.03}
    book, history = (
        [["sex", "age", "amount"], ["M", 65, 1]],
        shared / "data/hmd/GBRTENW.Deaths_1x1.txt",
    )
    plain = {"random_terms": "k1", "cohort_term": "no", "trend_errors": "sd"}
    for label, settings in {
        ", ".join(f"`{key} = {value}`" for key, value in plain.items()): plain,
        "The same, with the errors' bias": {"random_terms": "k1", "cohort_term": "no"},
        "The same, with the cohort term": {"random_terms": "k1"},
        "The defaults: every term is random": {},
    }.items():
        cells = []
        for h in memories:
            model = scope | settings | {"h": h}
            run = xlengine.run(book, model, params | {"scenarios": _SCENARIOS}, history=history)
            cells.append(f"{100 * run.scr / run.bel:.2f}")
        table.add(label, *cells)
    return table


def _benchmark(shared: Path, name: str) -> Path:
    return shared / f"data/danish_fsa/Benchmark_{name}2019.xls"


def danish(shared: Path) -> Table:
    model = {"model": "danish", "level_stress": "8%", "trend_stress": "8%"}
    params = {"valuation_date": "2018-12-31", "base_year": 2019, "table_rate": "force"}
    files = (_benchmark(shared, name) for name in ("doedelighed", "levetidsforbedringer"))
    found = xlengine.danish_lifetimes(
        xlengine.run(PORTFOLIO, model, params | {"interest": 0}, None, *files)
    )
    table = Table(["Years added", *(h for n in ("8%/8%", "10%", "20%") for h in (n, "xlengine"))])
    published = [row for rows in LIFETIMES.values() for row in rows]
    for row, theirs in zip(found.itertuples(), published, strict=True):
        label, cells = f"{row.sex.title()}, {row.age}", []
        for given, ours in zip(theirs, (row.stress, row.shock_10, row.shock_20), strict=True):
            cells += [str(given), table.held(label, f"{ours:.2f}", ours - given, 0.1)]
        table.add(label, *cells)
    return table


def danish_trend(shared: Path) -> Table:
    model = {"model": "danish", "last_year": 2019}
    ours = xlengine.danish_trend(shared / "data/hmd/DNK.Deaths_1x1.txt", model)
    cells = load(_benchmark(shared, "levetidsforbedringer"), "", Report())
    _, women, men = np.array(cells.rows[1:], float)[40:96].T
    table = Table(["Percent a year", "Published mean", "xlengine's", "Root-mean-square gap"])
    for sex, theirs in (("male", 100 * men), ("female", 100 * women)):
        own = 100 * ours[sex].to_numpy()[40:96]
        gap = float(np.sqrt(np.mean((own - theirs) ** 2)))
        shown = table.held(f"Danish trend, {sex}", f"{gap:.3f}", gap, 0.1)
        table.add(sex.title(), f"{theirs.mean():.2f}", f"{own.mean():.2f}", shown)
    return table

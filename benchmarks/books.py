"""Books as insurers and schemes hold them, against the tidy one.

    python -m benchmarks.books HISTORY

Times are the processor's, on one thread, from lists of rows to the figure, with only the kernels
cached. HISTORY is a table of one population and sex that covers ages 55 to 89.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import xlengine
from benchmarks import baselines, common
from benchmarks.common import apart, show
from xlengine import analysis
from xlengine.numerics.algebra import one_thread
from xlengine.numerics.arrays import Floats
from xlengine.numerics.compiled import kernel
from xlengine.numerics.lanes import LANES, filled, load, multiply_add, store, zeros
from xlengine.simulation.blocks import value_scenarios
from xlengine.simulation.tail import value_tail

SIZE = 50_000
_ALL_LANES = 4 * LANES
BOOKS = {"tidy": common.couples, "untidy": common.untidy, "scheme": common.scheme}
FIGURES = {
    "BEL": attrgetter("bel"),
    "SCR": attrgetter("scr"),
    "Allocation to eight groups": analysis.allocation,
    "Cash flows with percentiles": xlengine.Run.cashflows,
    "Sensitivities": analysis.sensitivities,
}
VIEWS = {"simple": "run-off", "lee-carter": "one-year", "m7": "one-year"}

Work = Callable[[], object]


def processor_times(*works: Work) -> list[float]:
    """The least time of each, in three to nine turns. They share the machine's bad spells."""
    turns: list[list[float]] = []
    with one_thread(), xlengine.options(threads=1):
        while len(turns) < 3 or (len(turns) < 9 and np.sum(turns) < 8):
            turns.append([common.least_time(work, 1, time.process_time)[0] for work in works])
    return list(np.min(turns, axis=0))


def fresh_run(book: str, rows: object, name: str, history: str, **settings: object) -> xlengine.Run:
    xlengine.clear_cache()
    params = common.SCHEME_PARAMS if book == "scheme" else common.PARAMS | {"extend_table": "flat"}
    params = params | {"view": VIEWS[name], "interest": 0.035} | settings
    if name == "simple":
        return xlengine.run(rows, {"model": name, "sigma": 0.04}, params)
    model = {"model": name, "min_age": 55, "max_age": 89}
    return xlengine.run(rows, model, params, history=history)


def figure_of(book: str, figure: str, name: str, history: str, size: int = SIZE) -> Work:
    rows = BOOKS[book](size)
    return lambda: FIGURES[figure](fresh_run(book, rows, name, history))


def pressing_run() -> Work:
    """Run on the workbook `capital`, from the cells of its inputs to all its tables and record."""
    from xlengine_workbooks import example, running  # here, to keep the other peaks their own
    from xlengine_workbooks.files.calculating import save_calculated
    from xlengine_workbooks.templates.capital.template import build_from

    with TemporaryDirectory() as folder:
        write = partial(build_from, portfolio=common.untidy(1))
        request = running.read_request(save_calculated(write, Path(folder) / "capital.xlsx"))
    params = list((example.BASIS | {"extend_table": "flat"}).items())
    model = [["model", "simple"], ["sigma", 0.04]]
    cells = {"Portfolio": common.untidy(SIZE), "Model": model, "Params": params}

    def press() -> None:
        xlengine.clear_cache()
        inputs = {**request.inputs, **{name: xlengine.Cells(c) for name, c in cells.items()}}
        running.Request(inputs, request.shapes).calculate()

    return press


def compare(make: Callable[[], Work], make_yardstick: Callable[[], Work]) -> tuple[str, float]:
    """The seconds with their ratio to the yardstick's, and the peak MB of one call."""
    (work := make())()
    peak, (seconds, unit) = common.peak_megabytes(), processor_times(work, make_yardstick())
    return f"{seconds:.2f} ({seconds / unit:.1f})", peak


def ratios(history: str) -> None:
    def case(book: str, figure: str, name: str = "simple", size: int = SIZE) -> Callable[[], Work]:
        return partial(figure_of, book, figure, name, history, size)

    headers = (f"`{name}`, {view}" for name, view in VIEWS.items())
    show("Book", "Figure", *headers, "Peak MB", header=True)
    for book, figure in ("tidy", "SCR"), *(("untidy", f) for f in FIGURES):
        pairs = ((case(book, figure, name), case("tidy", "SCR", name)) for name in VIEWS)
        cells, peaks = zip(*(apart(compare, *pair) for pair in pairs), strict=True)
        show(book, figure, *cells, f"{max(peaks):.0f}")
    cell, peak = apart(compare, pressing_run, case("tidy", "SCR"))
    show("untidy", "Run on `capital`, in its one-year view", cell, "", "", f"{peak:.0f}")
    print("\nAgainst the same figure of the untidy book:")
    larger = {f"The scheme's {figure}": case("scheme", figure) for figure in FIGURES}
    larger["Ten times the rows' SCR"] = case("untidy", "SCR", size=10 * SIZE)
    for (label, make), figure in zip(larger.items(), [*FIGURES, "SCR"], strict=True):
        print("{}: {}, in {:.0f} MB".format(label, *apart(compare, make, case("untidy", figure))))


def against_numpy() -> None:
    """The scenarios alone. Both get the collapsed weights ready made."""
    run, count = fresh_run("untidy", common.untidy(SIZE), "simple", ""), 2048
    weights, cohorts = run.calculation.weights(), run.inputs.portfolio.cohorts
    projection = run.inputs.model.projection(cohorts, run.view, run.calculation.draws_for(run.view))
    in_numpy = [baselines.simple_by_blas(run, block) for block in (64, 128, 256, 512)]
    for values in in_numpy:
        np.testing.assert_allclose(values(512), run.scenarios()["value"][:512], rtol=1e-9)
    ours, tail, limit, *others = processor_times(
        partial(value_scenarios, weights, projection, count),
        partial(value_tail, weights, projection, 10_000, 52),
        partial(_multiply_adds, np.zeros(_ALL_LANES), 10**9 // _ALL_LANES),
        *(partial(values, count) for values in in_numpy),
    )
    work = (weights.tiles.weight.size + weights.tiles.first.size + 2 * cohorts.span.sum()) * count
    print(f"A scenario takes {1e6 * ours / count:.0f} µs, and {min(others) / ours:.1f} times that")
    print(
        f"in NumPy, which takes {min(others) * 10_000 / count / tail:.0f} times as long for an SCR."
    )
    print(f"The kernel does {work / ours / 1e9:.0f} billion multiply-adds a second,")
    print(f"and a loop that does nothing else {1 / limit:.0f} billion.")


@kernel
def _multiply_adds(numbers: Floats, steps: int) -> None:
    """The processor's limit: as many sums as fit in the registers, and no reading of memory."""
    sums = load(numbers, 0, zeros(_ALL_LANES))
    factor = filled(numbers[0], sums)
    for _ in range(steps):
        sums = multiply_add(factor, factor, sums)
    store(numbers, 0, sums)


def second_thread() -> None:
    rows = common.untidy(SIZE)

    def call(figure: str, threads: int) -> None:
        with xlengine.options(threads=threads):
            FIGURES[figure](fresh_run("untidy", rows, "simple", ""))

    for figure in FIGURES:
        one, two = common.in_turns(*(partial(call, figure, n) for n in (1, 2)), repeats=5)
        print(f"{figure}: {two:.2f} s of wall time on two threads, {one / two:.2f} times as fast.")


if __name__ == "__main__":
    ratios(*sys.argv[1:])
    against_numpy()
    second_thread()

"""The recommended selection on every national file, and passing shocks on generated histories."""

import shutil
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import xlengine
from benchmarks.validation.tables import Table
from tests import planted
from tests.histories import keyed
from xlengine.fitting.shocks import find_shocks

ANNUITIES = [["sex", "age", "amount"], *(["MF"[n % 2], 60 + 3 * n, 1000] for n in range(10))]
PARAMS = {
    "valuation_date": "2025-12-31",
    "table_male": "PCMA00",
    "table_female": "PCFA00",
    "base_year": 2000,
    "improvement": 0.015,
    "interest": 0.03,
    "scenarios": 1000,
}
MODELS = [name for name in xlengine.FITTED_MODEL_NAMES if name != "li-lee"]
"""On one population, li-lee is lee-carter."""
_BAND, _MOST_MOVED = (0.4, 7), 0.25
_EXPLAINED = {("DNK", "renshaw-haberman"), ("JPN", "renshaw-haberman")}
"""These miss the limit, as the page says. They are held to it with the same first year instead."""
_HISTORIES, _FITTED_HISTORIES = 400, 100


def populations(shared: Path) -> Table:
    table = Table(["Population", "Shocks", *(f"`{n}`" for n in MODELS)])
    with TemporaryDirectory() as folder:
        for path in (shared / "data/hmd").glob("*.txt"):
            shutil.copy(path, folder)
        with zipfile.ZipFile(shared / "data/hmd/more_countries.zip") as archive:
            archive.extractall(folder)
        for path in sorted(Path(folder).glob("*.Deaths_1x1.txt")):
            add_population(table, path)
    return table


def add_population(table: Table, history: Path) -> None:
    code, cells = history.name.partition(".")[0], []
    for name in MODELS:
        model = {"model": name, "selection": "recommended"}
        run = xlengine.run(ANNUITIES, model, PARAMS, history=history)
        notes = {note.key: note.value for note in run.inputs.model.notes()}
        has_pandemic = int(str(notes["selected_years"])[-4:]) > 2019
        before = run.varied(last_year=2019) if has_pandemic else run
        ours, earlier = (100 * each.scr / each.bel for each in (run, before))
        label, text = f"{code}, {name}", f"{ours:.1f} ({earlier:.1f})"
        if (code, name) in _EXPLAINED:
            alike = before.varied(first_year=notes["first_year"])
            earlier = 100 * alike.scr / alike.bel
            text = f"{text[:-1]}; {earlier:.1f})†"
        if name != "p-spline":
            text = table.held(label, text, ours - float(np.clip(ours, *_BAND)), 0)
            text = table.held(label, text, ours / earlier - 1, _MOST_MOVED)
        cells.append(text)
    table.add(code, str(notes["shock_years"]), *cells)


def planted_shocks(_: Path) -> Table:
    table = Table(
        ["Planted", "Found", "Found in noise", "Volatility, kept", "Left out", "Never planted"]
    )
    for label, added in {
        "15% and 10% in 2000–2001": planted.shock(2000, 0.15, 0.1),
        "15% in 2020 and 2021": planted.shock(2020, 0.15, 0.15),
        "15% in 2023 and 2024, the last years": planted.shock(2023, 0.15, 0.15),
        "15% in 2024": planted.shock(2024, 0.15),
    }.items():
        years, cells = set(planted.YEARS[added > 0].tolist()), []
        for noisy in (False, True):
            share = np.mean([years <= set(found) for found in _findings(added, noisy)])
            cells.append(table.held(label, f"{share:.1%}", 1 - share, 0.1))
        kept, left_out, never = (
            _volatility(plant, rule)
            for plant, rule in ((added, "none"), (added, "detect"), (0 * added, "none"))
        )
        recovered = table.held(label, f"{left_out:.2%}", left_out / planted.VOLATILITY - 1, 0.05)
        table.add(label, *cells, f"{kept:.2%}", recovered, f"{never:.2%}")
    return table


def false_alarms(_: Path) -> Table:
    table = Table(["Planted", "Any year left out", "The same, in noise"])
    for label, added, limit in (
        ("Nothing", 0.0, 0.05),
        ("Improvement stops after 2010", planted.bend(2010, 0.02), 0.05),
        ("Improvement doubles after 2005", planted.bend(2005, -0.02), 0.05),
        ("Mortality is 12% higher for good from 2005", 0.12 * (planted.YEARS >= 2005), 0.05),
        ("Mortality turns to rise 1% a year after 2019", planted.bend(2019, 0.03), None),
    ):
        shares = (np.mean(list(map(bool, _findings(added, noisy)))) for noisy in (False, True))
        table.add(label, *(table.held(label, f"{share:.1%}", share, limit) for share in shares))
    return table


def _findings(added: object, noisy: bool) -> list[list[int]]:
    return [find_shocks((planted.series(seed, added, noisy),)) for seed in range(_HISTORIES)]


def _volatility(added: object, rule: str) -> float:
    """Of log mortality, as `lee-carter` estimates it: the mean over the histories."""
    model, sizes = {"model": "lee-carter", "passing_shocks": rule}, []
    for seed in range(_FITTED_HISTORIES):
        fit = xlengine.fit_mortality(planted.table(planted.series(seed, added)), model)
        sizes.append(keyed(fit.summary())["volatility_k1"] / len(planted.AGES))
    return float(np.mean(sizes))

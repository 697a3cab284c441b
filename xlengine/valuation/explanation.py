"""Every setting that a run used, whether given or not, and the source of every table."""

from collections.abc import Iterator

import numpy as np

from xlengine.basis.mortality import MortalityBasis, first_projection_year
from xlengine.basis.surface import SEX_NAMES
from xlengine.capital.calculation import Calculation
from xlengine.capital.regimes import OVERRIDES
from xlengine.capital.scopes import scoped_margin
from xlengine.inputs.params import STUDY_SETTINGS
from xlengine.inputs.settings import CheckedSettings, Settings
from xlengine.models.protocol import Note
from xlengine.portfolio.cohorts import form_cohorts
from xlengine.portfolio.coverage import lives_by_basis
from xlengine.portfolio.portfolio import Portfolio
from xlengine.valuation.arguments import RunInputs
from xlengine.version import __version__

_STOCHASTIC_ONLY = (
    "view",
    "measure",
    "confidence",
    "centre",
    "scenarios",
    "seed",
    "sampling",
    "precision",
)
_SPECIMEN_AGE = 65


def notes(inputs: RunInputs, calculation: Calculation, fingerprint: str) -> list[Note]:
    """The rows of LONGEVITY_EXPLAIN: the model's, then params, the regime and the sources."""
    model_notes = {note.key: note for note in inputs.model.notes()}
    model_notes |= {
        note.key: note for note in _settings(inputs.choice.settings) if note.value is not None
    }
    if inputs.model.stochastic:
        events = [*_settings(inputs.choice.events), *inputs.events.notes()]
        model_notes |= {note.key: note for note in events if note.value is not None}
    for threat in calculation.threats:
        meaning = "The weight of this written scenario among the model's."
        key = f"threat_{threat.name}"
        model_notes[key] = Note(key, threat.weight, "given", meaning)
    params = inputs.params.values
    margin = scoped_margin(calculation, params.risk_margin_method, params.scope).margin.rule
    version = (
        f"The version of xlengine. The run uses edition {inputs.options.edition} of its methods."
    )
    return [
        Note("model", inputs.choice.name, "given", "The model that supplies the scenarios."),
        *model_notes.values(),
        *calculation.findings(inputs.params.values.view),
        *_params(inputs),
        Note("rules_in_force", inputs.regime.name, "regime", f"{inputs.regime.source}."),
        Note("risk_margin_rule", margin, "model", "How the SCR at each future year-end is found."),
        *_sources(inputs),
        *_specimen_lives(inputs.portfolio),
        *_fit(inputs),
        Note("engine_version", __version__, "engine", version),
        Note("fingerprint", fingerprint, "engine", "Identifies the inputs."),
    ]


def _settings(checked: CheckedSettings[Settings]) -> Iterator[Note]:
    for info in checked.values.describe():
        for key, value in checked.named.items():
            if key.setting == info.key:
                yield Note(checked.entries[str(key)].name, value, "given", info.meaning)
        origin = "given" if info.key in checked.entries else "default"
        yield Note(info.key, getattr(checked.values, info.key), origin, info.meaning)


def _params(inputs: RunInputs) -> Iterator[Note]:
    for note in _settings(inputs.params):
        if note.key in STUDY_SETTINGS and note.value is not None and inputs.estimates:
            note = note._replace(value=getattr(inputs.estimates.settings, note.key))
        if note.key in OVERRIDES and note.value is None:
            note = note._replace(value=getattr(inputs.regime, note.key), origin="regime")
        if note.key in _STOCHASTIC_ONLY and not inputs.model.stochastic:
            note = note._replace(meaning="Not used: this model is a single stress.")
        if note.value is not None and note.key != "expectancy":
            yield note


def _mortality_sources(basis: MortalityBasis) -> Iterator[Note]:
    for kind, surfaces in (("table", basis.tables), ("improvement", basis.improvement)):
        for (population, sex), surface in surfaces.items():
            used = basis.table(population, sex) if kind == "table" else surface
            assert used is not None
            years = f", years {used.first_year} to {used.last_year}" if used.first_year else ""
            name = "_".join(filter(None, [kind, population, SEX_NAMES[sex], "source"]))
            reach = f"Ages {used.first_age} to {used.last_age}{years}."
            reach += f" Applied from the base year {basis.base_year}." * (kind == "improvement")
            yield Note(name, used.source, "source", reach)
    if not basis.improvement:
        yield Note("improvement_source", "none", "source", "The table's rates are not improved.")
    for sex, points in basis.percents_by_age.items():
        by_age = "; ".join(f"{age:g} = {percent:.10g}" for age, percent in points)
        scale = by_age if len(points) > 1 else points[0][1]
        meaning = "The scale of the table. By age, it is linear between the ages and flat outside."
        yield Note(f"table_percent_{SEX_NAMES[sex]}_used", scale, "engine", meaning)


def _sources(inputs: RunInputs) -> Iterator[Note]:
    portfolio, discounting = inputs.portfolio, inputs.discounting
    size = f"{len(portfolio.policies):,} rows, {portfolio.policies.count.sum():,.10g} lives."
    yield Note("portfolio_source", portfolio.policies.source, "source", size)
    for word, rows in inputs.portfolio_table.excluded_rows.items():
        yield Note(f"excluded_{word}", rows, "source", "Rows with this status are left out.")
    if renamed := "; ".join(c.mapping for c in inputs.portfolio_table.columns if c.mapping):
        yield Note("renamed_columns", renamed, "source", "Portfolio headers read by another name.")
    if inputs.portfolio_table.ignored_columns:
        ignored = ", ".join(inputs.portfolio_table.ignored_columns)
        yield Note("ignored_columns", ignored, "source", "Portfolio columns that are not used.")
    if defaults := "; ".join(c.values for c in inputs.portfolio_table.columns if c.is_default):
        meaning = "The terms of annuities whose rows do not say. The setting if_blank gives others."
        yield Note("portfolio_defaults", defaults, "default", meaning)
    bases = portfolio.bases_in_use
    if estimates := inputs.estimates:  # the derived bases share their sources
        bases = [estimates.unfitted.of(b.fitted.base) if b.fitted else b for b in bases]
    for basis in dict.fromkeys(bases):
        for note in _mortality_sources(basis):
            yield note._replace(key=f"{basis.name}.{note.key}") if basis.name else note
    yield Note("curve_source", discounting.curve.source, "source", "Discounts the BEL and the SCR.")
    margin_curve = discounting.risk_margin_curve.source
    yield Note("risk_margin_curve_source", margin_curve, "source", "Discounts the risk margin.")
    yield from _economy(inputs)
    year, share = first_projection_year(portfolio.valuation_date)
    blend = f"{share:.1%} of the first projection year falls in this calendar year."
    yield Note("first_calendar_year", year, "engine", blend)


def _specimen_lives(portfolio: Portfolio) -> Iterator[Note]:
    """q and life expectancy at 65, or at the table's nearest age, so that a misread table shows."""
    start = first_projection_year(portfolio.valuation_date)
    for key, lives in sorted(lives_by_basis(portfolio.policies).items()):
        basis = portfolio.bases.of(key)
        for population, sex in lives:
            table = basis.table(population, sex)
            assert table is not None
            age = min(max(_SPECIMEN_AGE, table.first_age), table.last_age)
            ages, sexes = np.array([float(age)]), np.array([sex])
            q = basis.death_probabilities(population, sex, ages, np.array([start[0]]))
            names = np.array([population], object), np.array([key], object)
            cohort, _ = form_cohorts(portfolio.bases, start, names[0], sexes, ages, names[1])
            expectancy = cohort.best_estimate_curves().sum() - 0.5
            whom = "_".join(filter(None, [population, SEX_NAMES[sex]]))
            for figure, value, meaning in (
                ("q", round(q.item(), 6), f"The chance of death in {start[0]}"),
                ("life_expectancy_", round(expectancy.item(), 2), "Years left along the cohort"),
            ):
                name = f"{basis.name}.{figure}{age}_{whom}".lstrip(".")
                yield Note(name, value, "engine", f"{meaning} at age {age}, with no loading.")


def _fit(inputs: RunInputs) -> Iterator[Note]:
    """The fit to members' records, and what it makes of each basis."""
    if inputs.estimates is None:
        return
    for key, value, meaning in inputs.estimates.facts():
        yield Note(f"fit_{key}", value, "fitted", meaning)
    for basis in dict.fromkeys(inputs.portfolio.bases_in_use):
        multipliers = basis.fitted.multipliers if basis.fitted else None
        for sex, multiplier in enumerate([] if multipliers is None else multipliers.tolist()):
            if sex in inputs.estimates.youngest or not inputs.estimates.by_sex:
                key = f"{basis.name}.force_multiplier_{SEX_NAMES[sex]}".lstrip(".")
                yield Note(key, multiplier, "fitted", "Multiplies the table's force of mortality.")


def _economy(inputs: RunInputs) -> Iterator[Note]:
    """The foreign curves, the indices and the retirement ages. Exchange rates are settings."""
    economy, discounting = inputs.portfolio.economy, inputs.discounting
    for currency in economy.exchange_rates:
        for key, curve, figures in (
            ("curve_source", discounting.curve, "the BEL and the SCR"),
            ("risk_margin_curve_source", discounting.risk_margin_curve, "the risk margin"),
        ):
            source = curve.foreign.get(currency, curve).source
            yield Note(f"{currency}.{key}", source, "source", f"Discounts {figures} in {currency}.")
    for (currency, name), index in economy.indices.items():
        key = f"{currency}.inflation_{name}_source".lstrip(".")
        yield Note(key, index.rates.source, "source", "Annual zero-coupon rates of inflation.")
    for retirement in inputs.portfolio.retirements:
        key = "_".join(filter(None, ["retirement", retirement.group, f"{retirement.age:g}"]))
        meaning = f"The share who retire at this age, with {retirement.factor:g} times the benefit."
        yield Note(key, retirement.share, "given", meaning)

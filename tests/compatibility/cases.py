"""What is recorded. Only public names are used, so that this runs on the release and on today's.

A case gives a dictionary of results, each a number, a text or a table.
"""

import inspect
from functools import partial

import xlengine
import xlengine_udfs
from tests.compatibility import inputs
from tests.compatibility.inputs import AWKWARD, BASIS, PENSIONS, table
from xlengine import analysis

CASES = {}
VIEWS = ("one-year", "run-off")
SIMPLE = {"model": "simple", "sigma": 0.04}
TREND = {"model": "trend", "h": 5, "level_addon": 0.04, "slope_addon": 0.0005}
FITTED = ("lee-carter", "cbd", "apc", "m6", "m7", "plat", "renshaw-haberman", "p-spline")
MARGIN_METHODS = ("projected", "formula", "proportional", "duration", "cash-flow")
REGIMES = ("solvency-ii", "solvency-ii-2027", "solvency-uk", "sst", "ics", "qis4")
ADOPTED = {"table_male": "model", "table_female": "model", "table_percent": 1, "base_year": None}
TABLES = ("curve", "mortality", "improvement", "history", "model_table")
IN_TWO_COUNTRIES = [
    [*row, country]
    for row, country in zip(PENSIONS, ["population", "North", "South", "North"], strict=True)
]


def add(name, function, *arguments, **keywords):
    assert name not in CASES, name
    CASES[name] = partial(function, *arguments, **keywords)


def arguments_of(model, portfolio=None, params=None, **tables):
    """The arguments of `xlengine.run`, with what the model needs. A setting of None is left out."""
    name = model if isinstance(model, str) else model["model"]
    if name in ("trend", "danish"):
        tables.setdefault("history", inputs.countries if name == "trend" else inputs.danish_history)
    elif name in FITTED:
        tables.setdefault("history", inputs.history)
    elif name == "matrix":
        tables.setdefault("model_table", inputs.SHOCK_MATRIX)
    settings = BASIS | (params or {})
    return {
        "portfolio": portfolio or (IN_TWO_COUNTRIES if name == "trend" else PENSIONS),
        "model": model,
        "params": {key: value for key, value in settings.items() if value is not None},
    } | {key: rows() if callable(rows) else rows for key, rows in tables.items()}


def run(*arguments, **tables):
    return xlengine.run(**arguments_of(*arguments, **tables))


def headlines(*arguments, **tables):
    valued = run(*arguments, **tables)
    return {"summary": valued.summary(), "scenarios": valued.scenarios()[["weight", "loss"]]}


def both_views(model, portfolio=None, params=None, **tables):
    results = {}
    for view in VIEWS:
        valued = run(model, portfolio, (params or {}) | {"view": view}, **tables)
        results[f"{view} summary"] = valued.summary()
        results[f"{view} scenarios"] = valued.scenarios()[["weight", "loss"]]
    return results


def in_full(*arguments, **tables):
    valued = run(*arguments, **tables)
    return {
        "summary": valued.summary(),
        "scenarios": valued.scenarios(),
        "cashflows": valued.cashflows(),
        "allocation": analysis.allocation(valued),
    }


# Products


def policy_values():
    valued = run("standard", AWKWARD)
    return {
        "values": valued.policy_values()[["id", "bel"]],
        "parts": analysis.cashflow_parts(valued),
        "life_risks": analysis.life_risks(valued),
    }


def margin(model, portfolio, params):
    valued = run(model, portfolio, params)
    return {"margin": valued.risk_margin, "run-off": valued.scr_runoff()}


def formula_margin_of_each_kind():
    """Each is joined by the level annuities, because the method refuses term cover alone."""
    rows = [["group", "scr", "risk_margin"]]
    for kind in inputs.KINDS:
        groups = (kind, "level")
        policies = table([row for row in inputs.awkward_policies() if row["group"] in groups])
        valued = run("standard", policies, {"risk_margin_method": "formula"})
        rows.append([kind, valued.scr, valued.risk_margin])
    return {"margins": rows}


def loaded(model, params):
    return in_full(model, table(inputs.loaded_policies()), params)


def under_other_headers():
    """As an administration system might export them."""
    header = ["Policy No", "Gender", "DOB", "Annual pension", "Lives", "Freq", "Payment timing"]
    header += ["Indexation", "Guarantee period", "Spouse gender", "Spouse DOB", "Reversion"]
    rows = [
        [7, "Male", "31/01/1954", "1,250.50", 2, "monthly", "in arrears", "3%", 5],
        [8, "f", "29/02/1960", 900, 1, "half-yearly", "in advance", 0, 0],
    ]
    spouses = [["Female", "13/06/1957", "50%"], [None] * 3]
    portfolio = [header, *(row + spouse for row, spouse in zip(rows, spouses, strict=True))]
    return headlines("standard", portfolio, {"date_order": "day-first"})


add("products-values", policy_values)
add("products-other-headers", under_other_headers)
add("products-standard", in_full, "standard", AWKWARD)
add("products-margin-formula-each-kind", formula_margin_of_each_kind)
for view in VIEWS:
    for deaths in ("expected", "random"):
        params = {"view": view, "deaths": deaths}
        add(f"products-{deaths}-{view}", in_full, SIMPLE, AWKWARD, params)
    add(f"products-loadings-{view}", loaded, SIMPLE, {"view": view})
add("products-loadings-standard", loaded, "standard", {})
add("products-loadings-random", loaded, SIMPLE, {"deaths": "random"})
add("products-random-forward", both_views, "forward", AWKWARD, {"deaths": "random"})
add("products-mid-year", both_views, SIMPLE, AWKWARD, {"valuation_date": "2026-05-17"})
for method in MARGIN_METHODS:
    params = {"risk_margin_method": method}
    add(f"products-margin-{method}-standard", margin, "standard", AWKWARD, params)
    add(f"products-margin-{method}-simple", margin, SIMPLE, AWKWARD, params)


def movement(model, years, params, closing_params, closing_model=None):
    opening = run(model, AWKWARD, params)
    later = table(inputs.policies_later(years))
    closing = run(closing_model or model, later, params | closing_params)
    return {"movement": analysis.movement(opening, closing)}


NEW_BASIS = {"table_percent": 0.88, "interest": 0.035, "expense_inflation": 0.03, "regime": "ics"}
for period, years, date in (
    ("year", 1, "2026-12-31"),
    ("part-year", 0.4, "2026-05-26"),
    ("over-two-years", 2.4, "2028-05-26"),
):
    closing = {"valuation_date": date}
    add(f"products-movement-{period}", movement, "standard", years, {}, closing | NEW_BASIS)
    add(
        f"products-movement-{period}-random",
        movement,
        *(SIMPLE, years, {"deaths": "random"}, closing, SIMPLE | {"sigma": 0.05}),
    )
    params = {"risk_margin_method": "formula"}
    add(f"products-movement-{period}-formula", movement, "standard", years, params, closing)

# Models

MODELS = {
    "standard": "standard",
    "simple": SIMPLE,
    "forward": "forward",
    "matrix": "matrix",
    "waves": "waves",
    "trend": TREND,
    "danish": "danish",
} | {name: name for name in FITTED}
DANISH_BASIS = ADOPTED | {"improvement": None}

for name, model in MODELS.items():
    add(f"model-{name}", both_views, model)
for name in ("trend", "lee-carter", "cbd", "plat", "p-spline"):
    add(f"model-{name}-adopted", both_views, MODELS[name], None, ADOPTED | {"improvement": "model"})
add("model-danish-adopted", both_views, "danish", None, DANISH_BASIS)
add("model-apc-adopted-improvement", headlines, "apc", None, {"improvement": "model"})
for name in ("simple", "forward", "waves", "trend", "lee-carter"):
    add(f"model-{name}-random-sampling", both_views, MODELS[name], None, {"sampling": "random"})
for name, model in {
    "standard-shock": {"model": "standard", "shock": 0.25},
    "forward-volatility": {"model": "forward", "volatility_general": 0.1},
    "waves-correlated": {"model": "waves", "wave_correlation": 0.5, "credibility": 0.2},
    "trend-average-gap": TREND | {"long_term_gap": "average", "random_terms": "k1"},
    "danish-frozen": {"model": "danish", "hierarchy": "frozen", "method_addon": 0.01},
    "danish-stresses": {"model": "danish", "level_stress": 0.06, "trend_stress": 0.06},
    "lee-carter-logit": {"model": "lee-carter", "link": "logit", "start_from": "observed"},
    "m7-clipped": {"model": "m7", "clip_cohorts": 3, "drift_uncertainty": "no", "min_age": 60},
}.items():
    add(f"model-{name}", headlines, model)
add("model-simple-calibrated", headlines, "simple", history=inputs.history)
add("model-waves-calibrated", both_views, "waves", history=inputs.history)

EVENTS = {"pandemic_probability": 0.05, "level_sd": 0.03}
EVENT_SIZES = {"cure_probability": 0.04, "cure_reduction": 0.5, "pandemic_rise": 0.2}
add("events-settings", both_views, SIMPLE | EVENTS | EVENT_SIZES)
add("events-table", both_views, {"model": "waves"} | EVENTS, model_table=inputs.EVENT_TABLE)
add("events-threats", both_views, SIMPLE, model_table=inputs.SCENARIOS)

# Bases and capital settings

NO_TABLE = {"table_male": None, "table_female": None}
add("basis-curve", headlines, SIMPLE, None, {"interest": None}, curve=inputs.CURVE)
add("basis-table", headlines, SIMPLE, None, NO_TABLE, mortality=inputs.MORTALITY)
add(
    "basis-force-table",
    both_views,
    *(SIMPLE, AWKWARD, NO_TABLE | {"table_rate": "force"}),
    mortality=inputs.MORTALITY,
)
add(
    "basis-improvement-by-age",
    headlines,
    *(SIMPLE, None, {"improvement": None}),
    improvement=inputs.IMPROVEMENT,
)
for scale in ("MP-2020", "CPM-B"):
    add(f"basis-{scale}", headlines, "standard", None, {"improvement": scale, "base_year": 2014})
YOUNG = [["sex", "date_of_birth", "amount", "deferred"], ["M", "1992-02-29", 1000, 31.2]]
for extension in ("flat", "gompertz"):
    add(f"basis-extended-{extension}", headlines, "standard", YOUNG, {"extend_table": extension})
for regime in REGIMES:
    add(f"capital-{regime}-standard", headlines, "standard", AWKWARD, {"regime": regime})
    add(f"capital-{regime}-simple", headlines, SIMPLE, None, {"regime": regime})
for name, params in {
    "tvar-from-mean": {"measure": "tvar", "confidence": 0.95, "centre": "mean"},
    "margin-overrides": {"cost_of_capital": 0.05, "risk_margin_taper": 0.9},
    "precision": {"precision": 0.02, "confidence": 0.95},
}.items():
    add(f"capital-{name}", headlines, SIMPLE, None, params)


def varied():
    adopted = run("lee-carter", None, ADOPTED | {"improvement": "model"})
    return {
        "with_view": adopted.with_view("run-off").summary(),
        "with_params": run("standard").with_params(regime="ics", cost_of_capital=0.05).summary(),
        "with_model": adopted.with_model("cbd").summary(),
        "with_model that has no rates": adopted.with_model(SIMPLE).summary(),
    }


add("capital-varied", varied)

# Worksheet functions. Each table of `xlengine.analysis` but the movement is one of them.


def as_cells(argument):
    return [list(row) for row in argument.items()] if isinstance(argument, dict) else argument


def call(name, *arguments, **keywords):
    function = getattr(xlengine_udfs, name)
    bound = inspect.signature(function).bind(*arguments, **keywords).arguments
    cells = {key: as_cells(value() if callable(value) else value) for key, value in bound.items()}
    return {"result": function(**cells)}


def call_on_run(name, *arguments, extra=None, **tables):
    return call(name, **arguments_of(*arguments, **tables), **(extra or {}))


def add_function(name, *arguments, **keywords):
    add(f"function-{name}", call, name, *arguments, **keywords)


def add_run_function(name, *arguments, **keywords):
    add(f"function-{name}", call_on_run, name, *arguments, **keywords)


for name in (
    *("SCR", "BEL", "RISK_MARGIN", "SUMMARY", "CASHFLOWS", "SCENARIOS", "ALLOCATION", "EXPLAIN"),
    *("CHECK", "APPROACHES", "CASHFLOW_PARTS", "DISTRIBUTION", "LIFE_RISKS", "REGIMES", "RUNOFF"),
    *("RISK_ADJUSTMENT", "SENSITIVITIES"),
):
    add_run_function(f"LONGEVITY_{name}", SIMPLE, AWKWARD)
for name in ("SHOCK_MATRIX", "SHOCK_VS_VAR", "RISK_ADJUSTED", "RISK_MARGINS"):
    add_run_function(f"LONGEVITY_{name}", "forward")
for name in ("HEDGES", "HEDGE_PAYMENTS"):
    add_run_function(f"LONGEVITY_{name}", SIMPLE, model_table=inputs.HEDGES)
# A VaR is one of the scenarios, so rounding would decide the percentile of a stress that equals it.
TVAR = {"measure": "tvar", "confidence": 0.95}
add_run_function("LONGEVITY_STRESSES", SIMPLE, None, TVAR, model_table=inputs.SCENARIOS)
add_run_function("LONGEVITY_PERCENTILE", SIMPLE, extra={"percentile": [[0.5], [0.84]]})
add_run_function("LONGEVITY_COMPONENTS", SIMPLE | EVENTS | EVENT_SIZES, None, {"deaths": "random"})
add_run_function("TREND_SENSITIVITY", TREND)
for name in ("BACKTEST", "LIFETIMES", "PARTS", "TRANSITIONS"):
    model = {"model": "danish", "last_year": 2024}
    params = DANISH_BASIS | {"valuation_date": "2024-12-31"}
    add_run_function(f"DANISH_{name}", model, None, params)
for name in ("BENCHMARK", "MORTALITY", "TEST", "TREND"):
    add_function(f"DANISH_{name}", inputs.danish_history)
for name in ("AGE_CORRELATIONS", "CALIBRATE_SLOPE", "CORRELATIONS"):
    add_function(f"TREND_{name}", inputs.countries, TREND)
for name in ("FAN", "LEVELS"):
    add_function(f"TREND_{name}", inputs.countries, TREND, 10)
for name in ("H", "LEVEL"):
    add_function(f"TREND_CALIBRATE_{name}", inputs.countries, TREND, 2015, 2020, 0.7, "North", "M")
MEN = {"model": "lee-carter", "sex": "male"}
for name in ("FIT", "FITTED", "OBSERVED", "PARAMETERS", "RESIDUALS"):
    add_function(f"MORTALITY_{name}", inputs.history, MEN)
add_function("MORTALITY_FORECAST", inputs.history, MEN, 10, 0.9)
add_function("MORTALITY_BACKTEST", inputs.history, MEN, 5)
add_function("MORTALITY_COMPARE", inputs.history, [["lee-carter"], ["cbd"], ["apc"]], 5)
add_function("MORTALITY_EXPERIENCE", inputs.history, BASIS)
add_function("MORTALITY_IMPROVEMENT", inputs.history, {"long_term_rate": 0.015})
add_function("SIMPLE_CALIBRATION", inputs.history)
add_function("WAVES_CALIBRATION", inputs.history)
add_function(
    "LONGEVITY_COMPARE",
    PENSIONS,
    [["standard"], ["forward"], ["cbd"]],
    BASIS,
    history=inputs.history,
)
AGES = [[60], [72.4], [95]]
add_function("ANNUITY_FACTOR", "M", AGES, BASIS, inputs.KINDS["deferred, guaranteed, joint"])
add_function("LIFE_EXPECTANCY", "F", AGES, BASIS)
add_function("MORTALITY_Q", "M", [[60], [95]], [[2026, 2050]], BASIS)
add_function("CURVE_RATES", inputs.CURVE, {"valuation_date": "2025-12-31"})
add_function("CURVE_ALPHA", inputs.SPOT_RATES, {"ufr": 0.033, "coupon_frequency": 1})
add_function(
    "CURVE_SMITH_WILSON", inputs.SPOT_RATES, {"ufr": 0.033, "volatility_adjustment": 0.002}
)
add_function("CURVE_EXTRAPOLATED", inputs.SPOT_RATES, {"ufr": 0.033})
add_function("CURVE_FROM_QB", [["term", "qb"], [1, 0.4], [10, -0.1]], {"ufr": 0.033, "alpha": 0.1})


# Every setting of the functions whose settings the release's `describe_settings` does not list.
SELECTION = {"sex": "male", "population": "North", "min_age": 55, "max_age": 90}
SELECTION |= {"first_year": 2003, "last_year": 2024, "year_weights": "2020=0.5"}
CURVE_SETTINGS = {"ufr": 0.033, "last_term": 70, "decimal_mark": "point"}
SMITH_WILSON = {"last_liquid_point": 10, "convergence_point": 55, "credit_adjustment": 0.001}
CONVERGENCE = {
    **{"convergence_years": "50=10; 80=20", "cohort_convergence_years": 25, "midpoint_share": 0.6},
    **{"long_term_rate_male": 0.015, "long_term_rate_female": 0.01},
    **{"taper_start_age": 80, "taper_end_age": 105},
}
SMOOTHING = {"smoothing_age": 8, "smoothing_period": 6.5, "smoothing_cohort": 6, "part": "cohort"}
EXTRAPOLATION = {"first_smoothing_point": 10, "speed": 0.2, "last_liquid_forward": 0.03}
for name, (function, *arguments) in {
    "smith-wilson": ("CURVE_SMITH_WILSON", inputs.SPOT_RATES, CURVE_SETTINGS | SMITH_WILSON),
    "alpha": ("CURVE_SMITH_WILSON", inputs.SPOT_RATES, CURVE_SETTINGS | {"alpha": 0.15}),
    "extrapolation": ("CURVE_EXTRAPOLATED", inputs.SPOT_RATES, CURVE_SETTINGS | EXTRAPOLATION),
    "convergence": (
        "MORTALITY_IMPROVEMENT",
        inputs.IMPROVEMENT,
        CONVERGENCE | {"initial_year": 2022},
    ),
    "smoothing": (
        "MORTALITY_IMPROVEMENT",
        *(inputs.countries, SELECTION | SMOOTHING | {"long_term_rate": 0.01}),
    ),
    "experience": (
        "MORTALITY_EXPERIENCE",
        *(inputs.countries, BASIS, None, None, SELECTION | {"band_width": 10, "confidence": 0.9}),
    ),
    "period-expectancy": ("LIFE_EXPECTANCY", "M", AGES, BASIS | {"expectancy": "period"}),
}.items():
    add(f"settings-{name}", call, function, *arguments)


def fit(name):
    fitted = xlengine.fit_mortality(inputs.history(), {"model": name, "sex": "female"})
    return {"summary": fitted.summary(), "forecast": fitted.forecast(3)}


for name in FITTED:
    add(f"fit-{name}", fit, name)


def analysed(name, *arguments, **tables):
    return {name: getattr(analysis, name)(run(*arguments, **tables))}


add("analysis-departure", analysed, "departure", SIMPLE, None, {"regime": "sst"})
add(
    "analysis-hedges-awkward-run-off",
    analysed,
    *("hedges", SIMPLE, AWKWARD, {"view": "run-off", "deaths": "random"}),
    model_table=inputs.HEDGES,
)
add("analysis-shock_vs_var-awkward", analysed, "shock_vs_var", SIMPLE, AWKWARD)
add("analysis-risk_adjusted-simple", analysed, "risk_adjusted", SIMPLE, None, {"sharpe_ratio": 0.2})
add(
    "analysis-with_modified_shock",
    lambda: {"summary": analysis.with_modified_shock(run("forward")).summary()[:10]},
)

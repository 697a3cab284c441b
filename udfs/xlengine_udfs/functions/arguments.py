"""The arguments that worksheet functions share, with their help."""

from dataclasses import replace

from xlengine_udfs.functions.declaration import Argument

PORTFOLIO = Argument(
    "portfolio", "The policies, a row each under headers: sex, age, amount and any others."
)
MODEL = Argument("model", "A model's name, or two columns: the row model, then its settings.")
PARAMS = Argument(
    "params", "Two columns of settings: valuation_date, the tables, improvement and interest."
)
CURVE = Argument("curve", "Spot rates: term, rate and, if wanted, risk_margin_rate.", optional=True)
MORTALITY = Argument("mortality", "Your own base table: age, male, female.", optional=True)
IMPROVEMENT = Argument(
    "improvement",
    "Yearly improvement: age, male, female; or sex, age, year, rate; or a grid.",
    optional=True,
)
HISTORY = Argument(
    "history", "Deaths and exposures, for a model that is fitted to them.", optional=True
)
REQUIRED_HISTORY = Argument(
    "history", "Rows of year, age, deaths and exposure; an HMD deaths file; or the word example."
)
MODELS = Argument(
    "models",
    "Names of models; or two columns, with a row model for each, then shared settings; or the "
    "keys, and a column for each model.",
)
MODEL_TABLE = Argument("model_table", "Any other table that the model needs.", optional=True)
EXPERIENCE = Argument(
    "experience",
    "Members' records. The law and factors in params are fitted to them for the basis.",
    optional=True,
)
BASIS_MODEL = replace(MODEL, help="The model whose own rates the basis adopts.", optional=True)
TERMS = Argument(
    "terms", "Two columns of portfolio fields, such as frequency and 12.", optional=True
)
RECORDS = Argument(
    "records", "A row for each life: sex, date_of_birth, entry_date, exit_date, died and amount."
)
STUDY = Argument("study", "Two columns of settings, such as study_end and by; or a law's name.")
SEX = Argument("sex", "M or F: one value, or a range of them.", table=False)
AGE = Argument("age", "Exact age in years: one value, or a range of them.", table=False)
YEAR = Argument("year", "Calendar year: one value, or a range of them.", table=False)

RUN_ARGUMENTS = (
    *(PORTFOLIO, MODEL, PARAMS),
    *(CURVE, MORTALITY, IMPROVEMENT, HISTORY, MODEL_TABLE, EXPERIENCE),
)
BASIS_ARGUMENTS = (MORTALITY, IMPROVEMENT, HISTORY, BASIS_MODEL)

"""The fitted laws, against reference fits, real records, quadrature and finite differences."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import xlengine
from xlengine import analysis
from xlengine.experience.laws.arguments import read_fit_inputs
from xlengine.experience.laws.fit import likelihood_of

LAWS = ["table", "gompertz", "makeham-beard", "hermite"]
AGES = np.arange(20, 131)
MORTALITY = pd.DataFrame({"age": AGES, "male": 4e-4 * 1.07 ** (AGES - 20)})
MORTALITY["female"] = 0.7 * MORTALITY["male"]
BASIS = {"params": {"improvement": 0.02, "base_year": 2015}, "mortality": MORTALITY}
EVERYTHING = {"factors": "sex; region", "time_trend": "yes", "year_weights": "2017=0.4; 2020=0"}


def generated(lives, seed=1, constant=0.004, limit=0.5):
    """Lives from 45 to 110, under Makeham-Beard, by thinning a process of rate `limit`."""
    random = np.random.default_rng(seed)
    entries, regions = random.uniform(45, 104, lives), random.choice(["A", "B", "C"], lives)
    stays = random.uniform(0, 11, lives)
    ages = entries[:, None] + random.exponential(1 / limit, (lives, 30)).cumsum(axis=1)
    rising = np.exp(-14 + 0.14 * ages + 0.4 * (regions == "B")[:, None])
    kills = limit * random.random(ages.shape) < (constant + rising) / (1 + rising / limit)
    deaths = np.where(kills, ages, np.inf).min(axis=1)
    return pd.DataFrame(
        {
            "sex": random.choice(["M", "F"], lives),
            "entry_age": entries,
            "exit_age": np.minimum(deaths, entries + stays),
            "entry_year": random.uniform(2012, 2019, lives),
            "died": (deaths < entries + stays).astype(int),
            "amount": random.lognormal(8, 1, lives),
            "region": regions,
        }
    )


RECORDS, FEW = generated(4000), generated(60)


def fitted(records, **study):
    return xlengine.experience_fit(records, study, **BASIS).set_index("key")


def plain_parts(records, law, p):
    """From the definitions: each death, and each stretch between a birthday and a new year.

    A row holds the life, age, year, deaths, log of the force at death, and integrated force.
    """
    exit_times = records["entry_year"] + records["exit_age"] - records["entry_age"]
    middle = (records["entry_year"].min() + exit_times.max()) / 2
    rows = []
    for life in records.itertuples():
        born = life.entry_year - life.entry_age

        def force(x, life=life, born=born):
            time = math.floor(born + x) + 0.5 if law == "table" else born + x
            alpha = p["alpha"] + p.get(f"sex={life.sex}", 0) + p.get(f"region={life.region}", 0)
            alpha += p["time_trend"] * (time - middle)
            if law == "table":
                q = 4e-4 * 1.07 ** (int(x) - 20) * (0.7 if life.sex == "F" else 1)
                return -math.log(1 - q * 0.98 ** (int(time) - 2015)) * math.exp(alpha)
            if law == "hermite":
                t = min(max((x - 50) / 55, 0), 1)
                ends = alpha * (1 + 2 * t) * (1 - t) ** 2 + p["omega"] * t * t * (3 - 2 * t)
                return math.exp(ends + p["m0"] * t * (1 - t) ** 2)
            rising = math.exp(alpha + p["beta"] * x)
            if law == "gompertz":
                return rising
            return (math.exp(p["epsilon"]) + rising) / (1 + rising * math.exp(p["rho"]))

        cuts = [*range(131), *(year - born for year in range(2012, 2032))]
        inner = sorted(x for x in cuts if life.entry_age < x < life.exit_age)
        for low, high in zip([life.entry_age, *inner], [*inner, life.exit_age], strict=True):
            x, died = (low + high) / 2, life.died * (high == life.exit_age)
            weight = {2017: 0.4, 2020: 0}.get(int(born + x), 1)
            figures = died, died * math.log(force(high)), quad(force, low, high)[0]
            rows.append([life.Index, int(x), int(born + x), *(weight * f for f in figures)])
    return pd.DataFrame(rows, columns=["life", "age", "year", "actual", "log", "expected"])


@pytest.mark.parametrize("law", ["gompertz", "hermite"])
def test_the_reference_fits(shared, law):
    folder = shared / "reference/experience"
    study = dict(pd.read_csv(folder / "study.csv").to_numpy())
    fit = fitted(folder / "records.csv", **study, law=law, factors="sex; region")
    reference = pd.read_csv(folder / "fits.csv").query("law == @law").set_index("key")
    assert fit.index[: len(reference)].tolist() == reference.index.tolist()
    for key, (_, value, error) in reference.iterrows():
        tolerance = 1e-6 if key == "log_likelihood" else error / 1000
        assert fit["value"][key] == pytest.approx(value, abs=tolerance)
        assert fit["standard_error"][key] == pytest.approx(error, rel=1e-5, nan_ok=True)


def test_canadian_male_annuitants(shared):
    """Frees, Carriere and Valdez's contracts. A survivor is observed until its contract expires."""
    men = pd.read_csv(shared / "data/policies/canlifins.csv")
    died = men["DeathTimeM"] > 0
    exits = men["EntryAgeM"] + men["DeathTimeM"].where(died, men["AnnuityExpiredM"])
    records = pd.DataFrame({"entry_age": men["EntryAgeM"], "exit_age": exits, "died": died})
    fit = fitted(records, law="gompertz", sex="male")["value"]
    assert fit["alpha"] == pytest.approx(-11.071174, abs=1e-6)
    assert fit["beta"] == pytest.approx(0.10172209, abs=1e-8)
    assert fit["log_likelihood"] == pytest.approx(-6969.309, abs=5e-4)
    assert (math.log(fit["beta"]) - fit["alpha"]) / fit["beta"] == pytest.approx(86.369, abs=5e-4)
    assert 1 / fit["beta"] == pytest.approx(9.831, abs=5e-4)
    assert fit["deaths"] == 1554


@pytest.mark.parametrize("law", LAWS)
@settings(max_examples=3, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000))
def test_the_likelihood_and_its_derivatives_away_from_the_maximum(law, seed):
    inputs = read_fit_inputs(FEW, EVERYTHING | {"law": law}, *BASIS.values(), None)
    likelihood = likelihood_of(inputs.records, inputs.study.values, inputs.basis)
    keys = likelihood.formula.keys
    centre = {"alpha": {"table": 0, "hermite": -5}.get(law, -11), "beta": 0.1, "epsilon": -5}
    sizes = np.array([0.01 if key in ("beta", "time_trend") else 0.5 for key in keys])
    point = np.random.default_rng(seed).normal([centre.get(key, 0) for key in keys], sizes)
    here, parts = likelihood(point), plain_parts(FEW, law, dict(zip(keys, point, strict=True)))
    assert here.value == pytest.approx(parts["log"].sum() - parts["expected"].sum(), rel=1e-9)
    for place, step in enumerate(np.diag(1e-5 * sizes)):
        up, down, width = likelihood(point + step), likelihood(point - step), 2 * step[place]
        assert here.gradient[place] == pytest.approx((up.value - down.value) / width, 1e-6, 1e-6)
        bend = (down.gradient - up.gradient) / width
        assert here.information[place] == pytest.approx(bend, 1e-6, 1e-6)


@pytest.mark.parametrize("law", LAWS)
def test_residuals_and_amounts_against_quadrature(law):
    records, study = RECORDS[:500], EVERYTHING | {"law": law, "by": "region"}
    parts = plain_parts(records, law, fitted(records, **study)["value"].to_dict())
    parts = parts.join(records[["region", "amount"]], on="life")
    residuals = analysis.deviance_residuals(records, study, **BASIS)
    for name in ("age", "year", "region"):
        sums = parts.groupby(name)[["actual", "expected"]].sum().query("expected > 0")
        rows = residuals[residuals["by"] == name]
        assert rows["value"].tolist() == sums.index.tolist()
        assert rows[["actual", "expected"]].to_numpy() == pytest.approx(sums.to_numpy(), rel=1e-8)
    deviances = 2 * (sums["actual"] * np.log(sums["actual"] / sums["expected"]))
    deviances -= 2 * (sums["actual"] - sums["expected"])
    signed = rows["residual"].to_numpy() * rows["residual"].abs().to_numpy()
    assert signed == pytest.approx(deviances * np.sign(sums["actual"] - sums["expected"]), abs=1e-8)
    compared = xlengine.experience_compare(records, study, **BASIS).set_index("model")
    share = (parts["amount"] @ parts["expected"]) / (parts["amount"] @ parts["actual"])
    assert compared["amounts_explained"][law] == pytest.approx(share, rel=1e-8)


def test_makeham_beard_finds_the_law_that_made_the_records():
    fit = fitted(RECORDS, law="makeham-beard", factors="region")
    truth = {"alpha": -14, "beta": 0.14, "epsilon": math.log(0.004), "rho": math.log(2)}
    for key, value in (truth | {"region=B": 0.4, "region=C": 0}).items():
        assert abs(fit["value"][key] - value) < 3 * fit["standard_error"][key]


def test_a_term_that_the_records_do_not_show_is_held_at_its_limit():
    records, warnings = generated(1000, constant=-0.0003), []
    records = records[(records["entry_age"] > 65) | (records["died"] == 0)]
    with xlengine.options(warn=warnings.append):
        fit = fitted(records, law="makeham-beard")
    assert fit["value"]["epsilon"] == -50
    assert fit["standard_error"][:4].isna().tolist() == [False, False, True, False]
    assert "independent of age" in fit["meaning"]["epsilon"]
    assert any("independent of age" in warning for warning in warnings)


def test_a_scaled_table_is_actual_over_expected():
    total = xlengine.experience_ratios(RECORDS, None, **BASIS).iloc[-1]
    alpha = fitted(RECORDS, law="table").loc["alpha"]
    assert math.exp(alpha["value"]) == pytest.approx(total["ratio"], rel=1e-10)
    assert alpha["standard_error"] == pytest.approx(total["actual"] ** -0.5, rel=1e-6)


@pytest.mark.parametrize("law", ["table", "hermite"])
def test_a_year_of_no_weight_is_a_year_left_out(law):
    study = {"study_start": "2017-01-01", "study_end": "2024-12-31", "law": law, "factors": "sex"}
    weighted = fitted("example", **study, year_weights="2017=0; 2024=0")
    cut = fitted("example", **study | {"study_start": "2018-01-01", "study_end": "2023-12-31"})
    weighted, cut = (fit.drop(["bic", "lives"], axis=0).iloc[:, :2] for fit in (weighted, cut))
    assert weighted.to_numpy() == pytest.approx(cut.to_numpy(), rel=1e-7, nan_ok=True)


def test_the_fitted_survival_curve_of_like_lives_is_the_laws_own():
    study = {"law": "gompertz", "factors": "region", "by": "region", "min_age": 60, "max_age": 94}
    p, curves = fitted(RECORDS, **study)["value"], analysis.fitted_survival(RECORDS, study)
    pd.testing.assert_frame_equal(curves.iloc[:, :-1], xlengine.experience_survival(RECORDS, study))
    levels = p["alpha"] + curves["value"].map(lambda region: p.get(f"region={region}", 0))
    hazards = np.exp(levels) * (np.exp(p["beta"] * curves["age"]) - np.exp(p["beta"] * 60))
    # The lives are not spread quite evenly over each year of age.
    assert curves["fitted"].tolist() == pytest.approx(np.exp(-hazards / p["beta"]), abs=1e-3)


def test_each_row_of_the_comparison_is_the_fit_of_its_model():
    study = {"factors": "region", "by": "amount; age", "bands": "amount = 3000"}
    table = xlengine.experience_compare(RECORDS, study).set_index("model")
    changes = ["without region", "with sex", "with amount", "with time_trend"]
    assert table.index.tolist() == [*LAWS[1:], *changes]
    law = table["aic"][LAWS[1:]].idxmin()
    assert table["aic_change"].tolist() == (table["aic"] - table["aic"][law]).tolist()
    for model, factors in zip(changes, [None, "region; sex", "region; amount"], strict=False):
        fit = fitted(RECORDS, **study | {"law": law, "factors": factors})["value"]
        count, best = len(fit) - 5, fit["log_likelihood"]
        assert table["aic"][model] == fit["aic"] == pytest.approx(2 * count - 2 * best)
        assert table["bic"][model] == pytest.approx(math.log(4000) * count - 2 * best)


def test_a_model_that_cannot_be_fitted_is_a_row_that_says_why():
    study = {"law": "gompertz", "factors": "sex", "by": "copy"}
    table = xlengine.experience_compare(RECORDS.assign(copy=RECORDS["sex"]), study)
    failed = table[table["aic"].isna()]
    assert failed["model"].tolist() == ["with copy"]
    assert "cannot tell apart" in failed["note"].item()


OLDEST_DIES = FEW.assign(died=(FEW["exit_age"] == FEW["exit_age"].max()).astype(int))
IS_MALE, IN_A = RECORDS["sex"] == "M", RECORDS["region"] == "A"
# Men outside A never die, and no woman lives in A: each value has deaths, yet no estimate exists.
SEPARATED = RECORDS.assign(died=RECORDS["died"] * ~(IS_MALE & ~IN_A))[IS_MALE | ~IN_A]


@pytest.mark.parametrize(
    ("records", "study", "words"),
    [
        (RECORDS, {"law": None}, "law.*missing"),
        (RECORDS, {"law": "table"}, "scales a basis, and none is given"),
        (RECORDS.assign(died=0), {}, "has no deaths"),
        (RECORDS.assign(died=RECORDS["died"] * ~IN_A), {"factors": "region"}, "for region=A,"),
        (
            RECORDS.assign(north=np.where(RECORDS["region"] == "B", "y", "n")),
            {"factors": "sex; region; north"},
            "cannot tell apart the effects of region=B and north=y\\.",
        ),
        (
            RECORDS.assign(entry_year=RECORDS["entry_age"] + 1915),
            {"time_trend": "yes"},
            "too few ages or years to determine.* beta and time_trend",
        ),
        (RECORDS, {"law": "hermite", "max_age": 49}, "to determine m0 and omega"),
        (OLDEST_DIES, {}, "does not converge"),
        (SEPARATED, {"factors": "sex; region"}, "does not converge.*sex=M"),
    ],
)
def test_a_fit_that_does_not_exist_is_refused(records, study, words):
    with pytest.raises(xlengine.InputError, match=words):
        xlengine.experience_fit(records, {"law": "gompertz"} | study)


def test_a_comparison_in_which_nothing_can_be_fitted_is_refused():
    with pytest.raises(xlengine.InputError, match="has no deaths"):
        xlengine.experience_compare(RECORDS.assign(died=0), "gompertz")


def test_the_params_of_a_valuation_serve_and_their_study_is_not_passed_over_in_silence():
    params = {"table_male": "experience", "table_female": "experience", "law": "gompertz"}
    warnings = []
    with xlengine.options(warn=warnings.append):
        table = xlengine.experience_compare(FEW, "gompertz", params | {"min_age": 60})
    assert table["model"][0] == "gompertz"
    assert ["min_age" in warning for warning in warnings if "not used" in warning] == [True]

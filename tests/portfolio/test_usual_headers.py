"""Model points and members' files as other systems write them."""

import pandas as pd
import pytest

import xlengine
from tests import plain
from tests.books import PENSIONER, run
from xlengine import InputError

SPOUSE = {"spouse_sex": "F", "spouse_age": 61, "spouse_fraction": 0.6}
PERSON = {"spouse_sex": "F", "spouse_age": 61}
REPORTED = {"valuation_date": "2022-12-31", "interest": 0.03, "improvement": 0}


def reported(shared, name, **params):
    folder = shared / "data/reported"
    return xlengine.run(
        folder / name, "standard", REPORTED | params, None, folder / "plain_table.csv"
    )


def test_the_reported_joint_annuity_keeps_its_spouse_and_increases(shared):
    columns = "age = primary_age; sex = primary_sex; amount = annual_income"
    assert reported(shared, "joint_points_us.csv", columns=columns).bel == pytest.approx(
        7484.70, abs=0.005
    )


def test_the_reported_sum_assured_is_not_an_annuity(shared):
    params = {"columns": "age = age_at_entry"}
    with pytest.raises(InputError, match='every_policy to "product = term"'):
        reported(shared, "term_points.csv", **params)
    cover = reported(shared, "term_points.csv", every_policy="product = term", **params)
    assert cover.bel == pytest.approx(5430.75, abs=0.005)
    with xlengine.options(edition=1):
        assert reported(shared, "term_points.csv", **params).bel == pytest.approx(
            461_721.44, abs=0.005
        )


def test_a_blank_product_beside_a_sum_assured_is_refused():
    cover = {"sex": "M", "age": 50, "Sum Insured (£)": 1000, "term": 5}
    with pytest.raises(InputError, match="row 3, product"):
        run([cover | {"product": "term"}, cover])


@pytest.mark.parametrize(
    "written, meaning",
    [
        ({"joint_sex": "F", "joint_age": 61, "survivor_pct": 0.6}, SPOUSE),
        ({"Partner gender": "F", "Age of partner": 61, "Spouse %": 60}, SPOUSE),
        ({"Second life sex": "F", "Spouse's age": 61, "Spouse (%)": "60%"}, SPOUSE),
        (PERSON | {"Dependant's pension": 600}, PERSON | {"spouse_amount": 600}),
        ({"Joint": "No", "survivor_pct": 1}, {}),
        ({"Increase": "Fixed 3%"}, {"escalation": 0.03}),
        ({"COLA %": 2}, {"escalation": 0.02}),
        ({"Reval": "Fixed 4%", "deferred": 5}, {"revaluation": 0.04, "deferred": 5}),
        ({"certain_months": 120}, {"guarantee": 10}),
        ({"Months certain": 120}, {"guarantee": 10}),
        ({"Years certain": 10, "guarantee": None}, {"guarantee": 10}),
        ({"Member No": "A1"}, {"id": "A1"}),
    ],
)
def test_usual_names_are_read(written, meaning):
    result = run([PENSIONER | written])
    assert result.bel == run([PENSIONER | meaning]).bel
    assert not result.inputs.warnings
    assert not result.inputs.portfolio_table.ignored_columns[1:]


def test_a_mapped_header_keeps_its_months():
    mapped = run([PENSIONER | {"GPMths": 60}], columns="guarantee = GPMths")
    assert mapped.fingerprint == run([PENSIONER | {"guarantee": 5}]).fingerprint


def test_the_first_edition_does_not_read_them():
    book = [PENSIONER | {"cola_rate": 0.02}]
    assert run(book).bel > run([PENSIONER]).bel
    with xlengine.options(edition=1):
        assert run(book).fingerprint == run([PENSIONER]).fingerprint


@pytest.mark.parametrize(
    "more, advice",
    [
        ({"PCLS": 20_000}, '"lump_sum = PCLS"'),
        ({"PCLS": "25%"}, '"commutation = PCLS"'),
        ({"Wife age": 61}, '"spouse_age = Wife age"'),
        ({"Age2": 61}, "No spouse's pension"),
        ({"Witwenrente": 0.6}, '"spouse_fraction = Witwenrente"'),
        ({"Incr rule": "CPI max 5%"}, '"escalation = Incr rule"'),
        ({"Reval rule": "CPI max 5%"}, '"revaluation = Reval rule"'),
        ({"escalation": 0.03, "Increase": 0.02}, "escalation is read from escalation"),
        (SPOUSE | {"Spouse loading": 1.2}, "Nothing is added to what is in spouse_fraction"),
        ({"Form": "cash refund"}, "Nothing is added to what is in amount"),
        ({"duration_mth": 30}, "count from the valuation date"),
        ({"Ret Date": "2008-07-05"}, '"start_date = Ret Date"'),
        ({"Col 7": "05/07/2038"}, '"start_date = Col 7"'),
        ({"Memb Cat": "Deferred"}, '"status = Memb Cat"'),
        ({"Terminal bonus": 100}, "Nothing is added to what is in amount"),
    ],
)
def test_an_unread_benefit_is_named_whatever_else_is_mapped(more, advice):
    member = {"sex": "M", "Entry": 65, "amount": 1000}
    (warning,) = run([member | more], columns="age = Entry").inputs.warnings
    assert advice in str(warning)


def test_nil_and_none_are_zero_only_where_a_blank_is():
    words = [PENSIONER | {"guarantee": word} for word in ("Nil", " none", 5)]
    numbers = [PENSIONER | {"guarantee": years} for years in (0, 0, 5)]
    assert run(words).fingerprint == run(numbers).fingerprint
    with pytest.raises(InputError, match="loading"):
        run([PENSIONER | {"loading": "None"}])


@pytest.mark.parametrize(
    "member, params, remedy",
    [
        ({"sex": "M", "Born on": "1950-03-01", "amount": 1}, {}, "date_of_birth in place of age"),
        (PENSIONER | {"spouse_age": 61, "spouse_fraction": 0.5}, {}, '"spouse_sex = opposite"'),
        (PENSIONER, {"mortality": "rates.csv"}, "Set table_male and table_female"),
    ],
)
def test_a_remedy_fits_what_is_lacking(member, params, remedy):
    with pytest.raises(InputError, match=remedy):
        run([member], **params)


def test_labels_get_no_warning_and_a_repeated_member_is_offered_as_a_life():
    member = PENSIONER | SPOUSE | {"Spouse name": "X", "Pension ref": "P", "Member No": 7}
    member["Joined"] = "05/07/1998"
    (warning,) = run([member, member | {"amount": 5}]).inputs.warnings
    assert '"life = Member No"' in warning.remedy


@pytest.mark.parametrize(
    "params, reason",
    [
        ({"columns": "ignore = Tpye"}, "no such column"),
        ({"if_blank": "amount = 5"}, "No row lacks amount"),
        ({"increase_codes": "A = Fixed 3%"}, "any of these codes"),
        ({"every_policy": "revaluation = 2%"}, "no policy is deferred"),
        ({"if_blank": "spouse_sex = opposite"}, "no policy pays a spouse"),
        ({"every_policy": "increase_month = April"}, "no policy increases"),
        ({"every_policy": "premium_term = 5"}, "no policy has a premium"),
        ({"date_system": "1904"}, "their own workbook"),
        ({"exclude_status": "deferred"}, "excludes nothing"),
        ({"reinsurance": "net"}, "Nothing is reinsured"),
        ({"inflation_RPI": 0.03}, "no policy follows"),
        ({"curve_country": "Euro"}, "not EIOPA's workbook"),
        ({"columns": "curve.rate = X", "curve": None, "interest": 0.03}, "no curve is given"),
    ],
)
def test_a_setting_that_finds_nothing_to_act_on_says_so(params, reason):
    (warning,) = run([{"sex": "M", "dob": "1960-03-14", "amount": 1000}], **params).inputs.warnings
    assert reason in warning.message


def test_lifelibs_term_cover_against_a_plain_loop(shared):
    path = shared / "data/model_points/BasicTerm_S.xlsx"
    params = REPORTED | {"columns": "age = age_at_entry", "every_policy": "product = term"}
    result = xlengine.run(path, "standard", params, None, plain.MORTALITY)
    sums = (
        pd.read_excel(path, engine="openpyxl")
        .groupby(["sex", "age_at_entry", "policy_term"])["sum_assured"]
        .sum()
    )
    expected = 0
    for (sex, age, term), amount in sums.items():
        alive = 1
        for year in range(term):
            expected += amount * alive * plain.table_q(sex, age + year) / 1.03 ** (year + 1)
            alive *= 1 - plain.table_q(sex, age + year)
    assert result.bel == pytest.approx(expected, rel=1e-10)


def test_lifelibs_annuities_are_read_and_what_is_not_is_named(shared):
    path = shared / "data/model_points/immediate_annuity.csv"
    params = plain.PARAMS | {"columns": "amount = annual_income"}
    result = xlengine.run(path, "standard", params, plain.CURVE, plain.MORTALITY)
    policies = []
    for row in pd.read_csv(path).itertuples():
        policy = {"sex": row.primary_sex, "age": row.primary_age, "amount": row.annual_income}
        policy |= {"frequency": row.frequency, "timing": row.timing, "escalation": row.cola_rate}
        spouse = {"spouse_sex": "F", "spouse_age": 62, "spouse_fraction": row.survivor_pct}
        policies.append(
            policy | {"guarantee": row.certain_months / 12} | (spouse if row.joint else {})
        )
    assert result.bel == pytest.approx(sum(map(plain.value, policies)), rel=1e-9)
    named = {warning.column for warning in result.inputs.warnings}
    assert {"form", "reduction_trigger", "commutation_enabled", "rating_factor"} <= named

import pytest

from tests import plain
from tests.books import COVER, PENSIONER, run
from xlengine.analysis import columns_read, membership

TRANCHE = PENSIONER | {"life": "A", "amount": 9000}
ROWS = [
    TRANCHE,
    TRANCHE | {"amount": 3000, "deferred": 2},
    PENSIONER | {"age": 80, "count": 17},
    PENSIONER | {"sex": "F", "age": 72, "status": "Widow", "amount": 2000},
    COVER | {"premium": 0},
]


def test_membership_agrees_with_a_plain_loop():
    table = membership(run(ROWS)).set_index(["status", "sex", "age_band"])
    values = [plain.value(row) for row in ROWS]
    timed = sum(
        time * amount * plain.discount(time, plain.SPOT)
        for row in ROWS
        for time, _, amount in plain.payments(row, lambda year: 1.0)
    )
    whole = table.loc["all", "all", "all"]
    assert whole[["lives", "amount", "mean_age", "bel", "duration"]].tolist() == pytest.approx(
        [20, 131_000, (65 + 17 * 80 + 72 + 50) / 20, sum(values), timed / sum(values)]
    )
    by_status = table.xs(("all", "all"), level=[1, 2])
    assert by_status["bel"].to_dict() == pytest.approx(
        {
            "all": sum(values),
            "largest 1%": values[0] + values[1],
            "largest 10%": values[0] + values[1] + values[3],
            "pensioner": values[0] + values[2],
            "dependant": values[3],
            "deferred": values[1],
            "term": values[4],
        }
    )
    assert table.loc[("pensioner", "male", "80 to 89"), "lives"] == 17
    assert table.drop("all", level="age_band")["share_of_bel"].sum() == pytest.approx(1)


def test_the_largest_lives_may_be_part_of_a_model_point():
    table = membership(run([PENSIONER | {"count": 200}]))
    assert table["share_of_bel"][:3].tolist() == pytest.approx([1, 0.01, 0.1])


def test_each_column_says_how_it_was_read():
    rows = [
        {"Gender": "M", "DOB": "1950-02-03", "Pension": 1500, "Escalation %": 3, "Town": "Ely"},
        {"Gender": "F", "DOB": "1955-06-07", "Pension": 250.5, "Escalation %": None, "Town": "Rye"},
    ]
    valued = run(rows, every_policy="timing = arrears")
    assert columns_read(valued).to_numpy().tolist() == [
        ["Gender", "sex", None, 0, "M; F"],
        ["DOB", "date_of_birth", "date", 0, "1950-02-03 to 1955-06-07"],
        ["Pension", "amount", "money", 0, "250.50 to 1,500"],
        ["Escalation %", "escalation", "percent", 1, "0.03"],
        ["Town", "not read", None, None, "Ely; Rye"],
        ["(from a setting)", "timing", None, 0, "arrears"],
        ["(by default)", "frequency", None, 2, "paid once a year"],
        ["(by default)", "deferred", None, 2, "paid from the valuation date"],
        ["(by default)", "escalation", None, 1, "no increases"],
        ["(by default)", "guarantee", None, 2, "no guarantee"],
        ["(by default)", "spouse_fraction", None, 2, "no spouse's pension"],
        ["(by default)", "expense", None, 2, "no expenses"],
    ]
    assert "sex = Gender" in valued.explain().set_index("key").loc["renamed_columns", "value"]


def test_a_default_is_listed_for_the_annuities_that_take_it():
    life = {"sex": "M", "age": 60, "amount": 100}
    blank = dict.fromkeys(["product", "term", "deferred", "frequency", "revaluation"])
    terms = [{"product": "term", "term": 5}, {"deferred": 5}, {"frequency": 4}]
    rows = [life | blank | row for row in terms]

    def defaults(valued):
        listed = columns_read(valued).query("header == '(by default)'").set_index("read_as")
        explained = valued.explain().set_index("key").loc["portfolio_defaults", "value"]
        assert explained == "; ".join(listed["values"])
        return listed["blanks"].to_dict()

    taken = defaults(run(rows))
    assert [taken[name] for name in ("frequency", "revaluation", "timing")] == [1, 1, 2]
    filled = run(rows, if_blank="frequency = 1; revaluation = 0")
    assert taken.keys() - defaults(filled).keys() == {"frequency", "revaluation"}
    assert filled.bel == run(rows).bel
    frequency = columns_read(filled).set_index("header").loc["frequency"]
    assert frequency["blanks"] == 0 and frequency["values"].endswith("(2 from if_blank)")

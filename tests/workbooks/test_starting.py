"""`xlengine new --portfolio`, as a new user tries it."""

import datetime as dt
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import xlengine
from tests.workbooks.editing import cells, failures, rerun, set_settings, table
from xlengine_installer.cli import app
from xlengine_workbooks import example
from xlengine_workbooks.common import own_portfolio
from xlengine_workbooks.common.own_portfolio import read_own_portfolio

UNSETTLED = {"No assumption is left as the example's, or left to fill in"}
MEMBERS = """Member ID,Gender,DOB,Pen,escalation,basis,Notes
007,M,01/02/1954,12000.50,RPI max 5%,Works,=1+1
1e5,F,03/04/1950,8000,3%,Staff,0123
"""
READING = ("--set", "date_order=day-first", "--set", "columns=amount = Pen")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("members.csv").write_text(MEMBERS)


def new(*words):
    result = CliRunner().invoke(app, ["new", *words], catch_exceptions=False)
    return result.exit_code, " ".join(result.output.split())


def test_a_scheme_is_copied_and_fails_until_its_assumptions_are_settled(tmp_path):
    code, said = new("scheme", "mine.xlsx", "--portfolio", "members.csv", *READING)
    assert code == 0, said
    assert all(words in said for words in ("Pen amount", "Notes not read", "inflation_RPI"))
    book = openpyxl.load_workbook("mine.xlsx")
    copied = list(book["Portfolio"].values)[1:]
    assert copied == [
        ("007", "M", "01/02/1954", 12000.5, "RPI max 5%", "Works", "=1+1"),
        ("1e5", "F", "03/04/1950", 8000, "3%", "Staff", "0123"),
    ]
    assert book["Portfolio"]["G2"].data_type == "s"
    assert table(book, "Out_Columns")[4][:2] == ["Pen", "amount"]
    blanks = ["inflation_RPI", "inflation_volatility", "Staff.table_percent", "Works.table_percent"]
    params = dict(table(book, "Params"))
    assert [params[key] for key in blanks] == [None] * 4
    assert "Executive.table_percent" not in params

    set_settings(book, "Params", **dict(zip(blanks, (0.03, 0.01, 0.9, 1.1), strict=True)))
    assert failures(rerun(book, tmp_path)) == UNSETTLED
    for (source,) in book["Inputs"].iter_rows(min_col=7, max_col=7):
        if str(source.value).startswith("The example's"):
            source.value = "Our basis note"
    assert failures(rerun(book, tmp_path)) == UNSETTLED  # the file does not say how often it pays
    assert "(by default) frequency 2 paid once a year" in said
    set_settings(book, "Params", if_blank="frequency = 12")
    assert not failures(rerun(book, tmp_path))


def test_capital_values_a_large_file_where_it_lies(monkeypatch):
    monkeypatch.setattr(own_portfolio, "MOST_CELLS", 5)
    Path("book.csv").write_text("sex,age,amount\nM,70,1000\nF,75,2000\n")
    code, said = new("capital", "mine.xlsx", "--portfolio", "book.csv", "--set", "discount rate=3%")
    assert code == 0, said
    assert "holds the path" in said
    values = openpyxl.load_workbook("mine.xlsx", data_only=True)
    assert failures(values) == UNSETTLED
    expected = xlengine.run("book.csv", "standard", example.BASIS | {"interest": 0.03}).bel
    assert cells(values, "Live_BEL").value == pytest.approx(expected)


def test_the_model_can_be_chosen_and_a_run_names_the_checks_that_fail():
    Path("book.csv").write_text("sex,age,amount\nM,70,1000\nF,75,2000\n")
    model = "--set", "model=standard", "--set", "shock=0.25"
    code, said = new("capital", "mine.xlsx", "--portfolio", "book.csv", *model)
    assert code == 0, said
    expected = xlengine.run("book.csv", {"model": "standard", "shock": 0.25}, example.BASIS).scr
    said = CliRunner().invoke(app, ["run", "mine.xlsx", "--out", "mine.xlsx"]).output
    assert f"{expected:,.0f}" in said
    assert said.count("FAILS") == 1 and all(claim in said for claim in UNSETTLED)


def test_other_formats_are_copied_to_the_same_policies():
    Path("german.csv").write_text("Export\nsex;age;amount\nM;70,5;1.250\nF;75;2000,75\n")
    assert read_own_portfolio(Path("german.csv"), {}).rows[-1] == ["F", 75, 2000.75]
    member = {"id": 10**17 + 1, "sex": "M", "dob": pd.Timestamp("1950-06-01"), "amount": 5.5}
    pd.DataFrame([member]).to_parquet("book.parquet")
    rows = read_own_portfolio(Path("book.parquet"), {}).rows
    assert rows[1] == [str(10**17 + 1), "M", dt.date(1950, 6, 1), 5.5]


def test_serial_dates_of_another_system_are_not_copied():
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active.append(["sex", "date_of_birth", "amount"])
    book.active.append(["M", 18_000, 100])
    book.save("mac.xlsx")
    assert read_own_portfolio(Path("mac.xlsx"), {}).rows == [[str(Path("mac.xlsx").absolute())]]


@pytest.mark.parametrize(
    "words, says",
    [
        ("scheme mine.xlsx --portfolio members.csv", "--set date_order"),
        ("scheme mine.xlsx --portfolio missing.csv", "missing.csv"),
        ("scheme mine.xlsx --portfolio members.csv --set intrest=3%", "interest"),
        ("scheme mine.xlsx --portfolio members.csv --set interest", "KEY=VALUE"),
        ("scheme mine.xlsx --set interest=3%", "Add --portfolio"),
        ("scheme members.csv --force --portfolio members.csv", "does not end in .xlsx"),
        ("scheme book.xlsx --force --portfolio book.xlsx#Sheet", "portfolio's own file"),
        ("danish mine.xlsx --portfolio members.csv", "Choose capital or scheme"),
    ],
)
def test_a_refusal_says_what_to_do_and_writes_nothing(words, says):
    Path("book.xlsx").write_text("theirs")
    code, said = new(*words.split())
    assert (code, says in said) == (2, True), said
    files = {path.name: path.read_text() for path in Path().iterdir()}
    assert files == {"members.csv": MEMBERS, "book.xlsx": "theirs"}

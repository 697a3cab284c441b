"""Draws the manual's pictures: all of them, or those that are named.

Each shows a file that xlengine writes, as LibreOffice or a browser prints it. This needs `soffice`,
`chromium` and `pdftoppm` on the PATH.
"""

import os
import re
import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
from PIL import Image, ImageOps

import xlengine_workbooks as workbooks
from xlengine_udfs import FUNCTIONS

DOCS = Path(__file__).resolve().parents[1]
_SCRATCH = TemporaryDirectory()
SCRATCH = Path(_SCRATCH.name)
PIXELS_ACROSS = 1300


@cache
def template(name: str) -> Path:
    workbooks.write_template(name, SCRATCH / f"{name}.xlsx", FUNCTIONS)
    return SCRATCH / f"{name}.xlsx"


def workings() -> Path:
    """Those of the scheme's first pension that follows RPI."""
    header, *rows = openpyxl.load_workbook(template("scheme"))["Portfolio"].values
    index = header.index("index")
    policy = next(row[0] for row in rows if row[index] == "RPI")
    workbooks.write_workings(template("scheme"), SCRATCH / "workings.xlsx", policy, "", FUNCTIONS)
    return SCRATCH / "workings.xlsx"


def movement() -> Path:
    """A year in which one member of the example died, and interest and improvement rose."""
    header, *rows = (DOCS / "examples/members.csv").read_text("utf-8").splitlines()[2:]
    years = {
        "2025": (rows, {"interest": "3%", "improvement": "1.25%"}),
        "2026": (rows[:4] + rows[5:], {"interest": "3.25%", "improvement": "1.5%"}),
    }
    for year, (members, settings) in years.items():
        file = SCRATCH / f"{year}.csv"
        file.write_text("\n".join([header, *members]), "utf-8")
        settings["valuation_date"] = f"{year}-12-31"
        workbooks.start_template("scheme", file.with_suffix(".xlsx"), FUNCTIONS, file, settings)
    books = [SCRATCH / f"{name}.xlsx" for name in (*years, "movement")]
    workbooks.compare_workbooks(*books, FUNCTIONS)
    return books[-1]


def to_do() -> Path:
    """The workbook that the tutorial for Excel starts, before its assumptions are settled."""
    settings = {
        "columns": "amount = Pen; start_date = NRD",
        "exclude_status": "Deceased",
        "model": "standard",
        "increase_codes": "LPI5 = RPI min 0% max 5%",
        "if_blank": "frequency = 12; revaluation = 2.5%",
    }
    members = DOCS / "examples/corrected.csv"
    workbooks.start_template("capital", SCRATCH / "to-do.xlsx", FUNCTIONS, members, settings)
    return SCRATCH / "to-do.xlsx"


def copy_showing_one_sheet(source: Path, target: Path, sheet: str) -> None:
    """Hidden sheets are not printed. The XML is edited, because openpyxl would drop the charts."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        book = old.read("xl/workbook.xml").decode()
        names = re.findall(r'<sheet name="([^"]+)"', book)
        shown = next(name for name in names if name.startswith(sheet))
        book = re.sub(r' (state|activeTab|firstSheet)="\w+"', "", book)
        book = re.sub(f'<sheet (?!name="{re.escape(shown)}")', '<sheet state="hidden" ', book)
        others = f'<definedName name="_xlnm.Print_Area" localSheetId="(?!{names.index(shown)}")'
        book = re.sub(f"{others}.*?</definedName>", "", book)
        book = book.replace("<workbookView ", f'<workbookView activeTab="{names.index(shown)}" ')
        for part in old.namelist():
            content = old.read(part).replace(b' tabSelected="1"', b"")
            new.writestr(part, book if part == "xl/workbook.xml" else content)


def run(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True, capture_output=True, cwd=SCRATCH)


def page_of(pdf: str, number: int = 1) -> Image.Image:
    run("pdftoppm", "-r", 220, "-f", number, "-singlefile", pdf, "page")
    return Image.open(SCRATCH / "page.ppm").copy()


def sheet(workbook: Path, name: str = "Results", height: float = 2.0) -> Image.Image:
    """The top of the sheet whose name starts so. `height` is at most this share of the width."""
    copy_showing_one_sheet(workbook, SCRATCH / "sheet.xlsx", name)
    profile = f"-env:UserInstallation={(SCRATCH / 'profile').as_uri()}"
    run("soffice", profile, "--headless", "--convert-to", "pdf", "sheet.xlsx")
    page = page_of("sheet.pdf")
    page = page.crop((0, 0, page.width, int(page.height * 0.94)))  # without the footer
    left, top, right, bottom = ImageOps.invert(page).getbbox()
    page = page.crop((left, top, right, min(bottom, top + int(height * (right - left)))))
    return ImageOps.expand(page, 20, "white")


def report() -> Image.Image:
    """Two of its pages, side by side."""
    workbooks.write_report(template("capital"), SCRATCH / "report.html", FUNCTIONS)
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    run(
        *("chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run"),
        *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
        *["--no-sandbox"] * is_root,
        *(f"--user-data-dir={SCRATCH / 'browser'}", "--no-pdf-header-footer"),
        *("--print-to-pdf=report.pdf", (SCRATCH / "report.html").as_uri()),
    )
    left, right = (ImageOps.expand(page_of("report.pdf", n), 4, "silver") for n in (1, 4))
    both = Image.new("RGB", (2 * left.width, left.height))
    both.paste(left)
    both.paste(right, (left.width, 0))
    return both


_TEMPLATES = "capital case-study experience forward models scheme simple trend"
PICTURES = {
    **{name: lambda name=name: sheet(template(name)) for name in _TEMPLATES.split()},
    "workings": lambda: sheet(workings(), "Increases", 0.28),
    "movement": lambda: sheet(movement(), "Movement", 0.47),
    "to-do": lambda: sheet(to_do(), "Inputs", 0.75),
    "report": report,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        picture = PICTURES[name]()
        picture.thumbnail((PIXELS_ACROSS, picture.height), Image.Resampling.LANCZOS)
        picture.quantize(256).save(DOCS / f"images/{name}.png")
        print(f"Wrote {name}.png")

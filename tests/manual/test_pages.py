"""Every example in the manual runs, and gives the output that its page shows."""

import ast
import re
import shutil
import sys
from pathlib import Path

import pytest

from docs.tools.pictures import PICTURES
from tests.manual.examples import run_page, unchecked_mentions
from xlengine import models
from xlengine.models import registry
from xlengine.portfolio import products
from xlengine_workbooks.outputs import OUTPUTS

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.fixture(autouse=True)
def _folder_of_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def _as_a_contributor(tmp_path, monkeypatch):
    """The modules that CONTRIBUTING.md writes become part of the engine, with its registry line."""
    line = re.search(r"Add the line `(.*?)`", (ROOT / "CONTRIBUTING.md").read_text("utf-8"))[1]
    monkeypatch.setattr(registry, "_MODELS", registry._MODELS | ast.literal_eval(f"{{{line}}}"))
    for package in (models, products):
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path)])
    products.all_products.cache_clear()
    yield
    sys.modules.pop(f"{products.__name__}.endowment", None)
    products.all_products.cache_clear()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page(page, request):
    if page.name == "CONTRIBUTING.md":
        request.getfixturevalue("_as_a_contributor")
    renewed, differences = run_page(page.read_text("utf-8"))
    if differences and request.config.getoption("rewrite_examples"):
        page.write_text(renewed, "utf-8")
    elif differences:
        pytest.fail("\n".join(differences), pytrace=False)


def test_no_formula_stands_outside_a_block_and_each_command_exists():
    faults = {page.name: unchecked_mentions(page.read_text("utf-8")) for page in PAGES}
    assert {name: mentions for name, mentions in faults.items() if mentions} == {}


def test_a_formula_in_prose_and_a_wrong_command_are_found():
    wrong = ["=LONGEVITY_BEL(A:C)", "xlengine rerun", "xlengine verify BOOK --out FILE"]
    right = ["=", "=LONGEVITY_BEL(Portfolio, Model, Params)", "xlengine verify BOOK --record"]
    assert unchecked_mentions(" | ".join(f"`{span}`" for span in wrong + right)) == wrong


@pytest.mark.parametrize("name", ["README.md", "CONTRIBUTING.md"])
def test_links_outside_the_site(name):
    """MkDocs checks the site's own links. These have no anchors, which nothing would check."""
    links = re.findall(r"\]\(([^)]+)\)", (ROOT / name).read_text("utf-8"))
    assert links and [link for link in links if not (ROOT / link).is_file()] == []


def test_every_result_range_is_named():
    page = (ROOT / "docs/reference/templates.md").read_text("utf-8")
    named = set(re.findall(r"`(?:Out_)?([A-Z]\w+)`", page.partition("## Result ranges")[2]))
    assert named - {"Params", "History", "Out_"} == {output.name[4:] for output in OUTPUTS}


def test_each_picture_is_shown_and_is_drawn_by_the_script():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    shown = set(re.findall(r"images/([\w-]+)\.png", text))
    assert shown == {file.stem for file in (ROOT / "docs/images").iterdir()} == set(PICTURES)


@pytest.mark.parametrize(
    "kind, source, output",
    [
        ("pycon", ">>> for n in (1, 2):\n...     print(n)", "1\n2"),
        ("console", "$ head -n 1 portfolio.csv", "id,sex,age,amount"),
        ("formula", '=MORTALITY_Q("M", 65, 2000, Params)', "0.01"),
    ],
)
def test_a_wrong_output_is_found_and_rewritten(kind, source, output):
    renewed, differences = run_page(f"```{kind}\n{source}\n7\n```\n")
    assert len(differences) == 1
    assert renewed.startswith(f"```{kind}\n{source}\n{output}")
    assert run_page(renewed) == (renewed, [])


@pytest.mark.parametrize(
    "block",
    [
        "```sh\nls\n```",
        "```\nx\n```",
        "```text\n=LONGEVITY_SCR(Portfolio)\n```",
        "```console\n$ xlengine verify missing.xlsx\n...\n```",
        "```pycon\n>>> assert False\n```",
    ],
)
def test_a_block_that_fails_or_is_not_run_needs_an_excuse(block):
    with pytest.raises(AssertionError):
        run_page(block)
    assert run_page(f"<!-- not run: it needs Windows -->\n{block}")[1] == []

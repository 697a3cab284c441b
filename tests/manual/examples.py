"""Finds a page's examples and runs them. CONTRIBUTING.md gives the conventions."""

import doctest
import io
import re
import shlex
import textwrap
import traceback
from contextlib import redirect_stdout
from pathlib import Path

from typer.main import get_command
from typer.testing import CliRunner

from tests.manual import formulas
from xlengine_installer.cli import app
from xlengine_udfs import DECLARATIONS

BLOCK = re.compile(
    r"(?P<excuse><!-- not run: \w[^\n]*-->\s*?)?"
    r"^(?P<indent> *)(?P<fence>```+)(?P<kind>\w*)(?P<options>[^\n]*)\n"
    r"(?P<body>.*?)^(?P=indent)(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)
LOOKS_LIKE_CODE = re.compile(r"^(=[A-Z_]+\(|\$ |>>> |xlengine [a-z]|import )", re.MULTILINE)
CHANGES_THE_MACHINE = {"install", "uninstall", "serve", "doctor"}


def run_python(source, shown, namespace):
    code = re.sub(r"^(>>>|\.\.\.) ?", "", source, flags=re.MULTILINE)
    with redirect_stdout(io.StringIO()) as printed:
        try:
            exec(compile(code + "\n", "<example>", "single"), namespace)
        except Exception as error:
            if not shown.startswith("Traceback"):
                raise
            print("Traceback (most recent call last):\n...")
            print(*traceback.format_exception_only(error))
    return printed.getvalue()


def run_command(source, shown, namespace):
    program, *words = shlex.split(source[2:].replace("\\\n", " "), comments=True)
    if program == "cat":
        return Path(*words).read_text("utf-8")
    if program == "head":
        _, count, file = words
        return "\n".join(Path(file).read_text("utf-8").splitlines()[: int(count)])
    assert program == "xlengine" and words[0] not in CHANGES_THE_MACHINE, "Mark it as not run."
    target = words[-1] if words[-2:-1] == [">"] else None
    result = CliRunner().invoke(
        app,
        words[:-2] if target else words,
        prog_name="xlengine",
        env={"COLUMNS": "100"},
        catch_exceptions=False,
    )
    status = re.search(r"# exits with (\d)", source)
    assert result.exit_code == (int(status[1]) if status else 0), result.output
    if target:
        Path(target).write_text(result.stdout, "utf-8")
    return result.stderr if target else result.output


def run_formula(source, shown, namespace):
    return formulas.as_text(formulas.evaluate(source, namespace))


# For each kind of block: the pattern of one example's source, and what runs it.
KINDS = {
    "pycon": (r">>> .*\n(?:\.\.\.(?: .*)?\n(?<!\n\.\.\.\n))*", run_python),
    "console": (r"\$ (?:.*\\\n)*.*\n", run_command),
    "formula": (r"=(?:.*,\n)*.*\n", run_formula),
}


def agrees(shown, output):
    """Spacing does not count, and `...` stands for any text."""
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown.strip() + "\n", output + "\n", flags)


def _run_block(block, namespace, differences):
    """The block's body with today's outputs."""
    body = textwrap.dedent(block["body"])
    if file := re.search(r'title="([\w.-]+\.\w+)(, continued)?"', block["options"]):
        earlier = Path(file[1]).read_text("utf-8") if file[2] else ""
        Path(file[1]).write_text(earlier + body, "utf-8")
        return body
    if block["kind"] == "text" and not LOOKS_LIKE_CODE.search(body):
        return body
    assert block["kind"] in KINDS, f"Make this pycon, console or formula, or excuse it:\n{body}"
    pattern, run = KINDS[block["kind"]]
    before, *parts = re.split(f"^({pattern})", body, flags=re.MULTILINE)
    assert parts and not before, f"This block does not start with an example:\n{body}"
    renewed = ""
    for source, shown in zip(parts[::2], parts[1::2], strict=True):
        try:
            printed = run(source, shown, namespace)
        except Exception as error:
            error.add_note(f"In the example: {source}")
            raise
        output = "\n".join(line.rstrip() for line in printed.splitlines()).strip("\n")
        if not agrees(shown, output):
            differences.append(f"{source}The page shows:\n{shown}\nIt gives:\n{output}\n")
            gap = "\n" if re.search(r"(^|\n)\n\Z", shown) else ""
            shown = (output + "\n" if output else "") + gap
        renewed += source + shown
    return renewed


def unchecked_mentions(text):
    """The formulas in prose and tables that nothing runs, and the commands that do not exist.

    tests/udfs/test_examples.py runs each function's own example, so a page may quote one.
    """
    spans = [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", BLOCK.sub("", text))]
    examples = {declared.example for declared in DECLARATIONS.values()}
    faults = [span for span in spans if re.match("=.", span) and span not in examples]
    excused = "".join(block["body"] for block in BLOCK.finditer(text) if block["excuse"])
    commands = get_command(app).commands
    for line in [*spans, *excused.splitlines()]:
        for name, rest in re.findall(r"(?:^|[/ ])xlengine(?:\.cmd)? ([a-z][\w-]*)([^&#]*)", line):
            options = commands[name].params if name in commands else []
            flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
            if name not in commands or set(re.findall(r"--[\w-]+", rest)) - flags:
                faults.append(line)
    return faults


def run_page(text):
    """Runs in the current folder. Gives the page with today's outputs, and those that differed."""
    namespace, differences = {"__name__": "__main__"}, []

    def renewed(block):
        if block["excuse"]:
            return block[0]
        body = textwrap.indent(_run_block(block, namespace, differences), block["indent"])
        return text[block.start() : block.start("body")] + body + block["indent"] + block["fence"]

    return BLOCK.sub(renewed, text), differences

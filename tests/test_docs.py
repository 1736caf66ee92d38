"""The manual's code and the examples run as they are printed."""

import re
import shlex
import shutil
import string
from pathlib import Path

import nbclient
import nbformat
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\n)?```(\w*)\n(.*?)\n```", re.DOTALL)


def commands(block):
    """The arguments of each sqlscore command in a shell block."""
    variables = {}
    for line in block.replace("\\\n", " ").splitlines():
        words = shlex.split(string.Template(line).safe_substitute(variables), comments=True)
        if len(words) == 1 and "=" in words[0]:
            variables.update([words[0].split("=", 1)])
        elif words[:1] == ["sqlscore"] and words[1] != "demo":
            yield words[1:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, data, demo_folder, tmp_path, monkeypatch, cli):
    """In order, in a folder with the public data, the demo's files, and its model as `card`."""
    for file in (*data.iterdir(), *demo_folder.glob("*.csv")):
        (tmp_path / file.name).symlink_to(file)
    for name in ("sqlscore-demo", "card"):
        shutil.copytree(demo_folder, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    names = {}
    for skipped, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python" and not skipped:
            exec(compile(code, page.name, "exec"), names)
        for arguments in commands(code) if language == "sh" and not skipped else ():
            done = cli(*arguments)
            assert done.code == 0, f"{arguments}: {done.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_notebook_runs_and_shows_its_results(tmp_path):
    notebook = nbformat.read(ROOT / "examples/scorecard.ipynb", 4)
    nbclient.execute(notebook, cwd=tmp_path)
    shown = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("text/html" in each.get("data", {}) for each in shown) == 9
    assert "risk.applications" in shown[-1]["text"]

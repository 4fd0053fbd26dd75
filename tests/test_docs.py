"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from hybridshop.composition import loading
from support.shops import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOT_HERE = ("make ", "source ", "pip ", "python benchmarks", "hybridshop study run figielska")
"""`.ci/run` covers the installation, and the others take many minutes."""


@pytest.mark.parametrize("page", [page for page in PAGES if "```" in page.read_text()], ids=lambda page: page.name)
def test_the_examples_run(page, cli, monkeypatch):
    monkeypatch.setattr(loading, "_local", {})
    shutil.copytree(ROOT / "examples", "examples")
    Path("out").mkdir()
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL):
        commands = []
        if language == "python":
            exec(code, {"__name__": "__main__"})
        elif language == "sh":
            lines = code.replace("\\\n", " ").splitlines()
            commands = [shlex.split(line, comments=True)[1:] for line in lines if not line.startswith(NOT_HERE)]
        elif language in ("json", "csv", "yaml"):
            Path(file := f"example.{language}").write_text(code)
            if language != "yaml":
                commands = [["bounds", file]]
            elif "instances:" in code:
                commands = [["study", "run", file, "--dry-run"]]
            else:
                commands = [["solve", "examples/line-3.csv", "-a", file]]
        for command in commands:
            status, _, err = cli(*command)
            assert status == 0, (command, err)


def test_links_lead_to_files_and_headings():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_reference_is_current(cli):
    assert cli("plugins", "list", "--markdown")[1] == (ROOT / "docs" / "components.md").read_text()

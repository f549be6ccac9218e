"""Every example in the README and the manual runs."""

import re
import shlex
from pathlib import Path

import pytest

import perdure

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NUMBER = re.compile(r"\d[\d,.]*(?:e-?\d+)?")


def examples(language):
    return [
        pytest.param(block, id=f"{page.stem}-{index}")
        for page in PAGES
        for index, block in enumerate(
            re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
        )
    ]


def output_of(run, line):
    program, *arguments = shlex.split(line, comments=True)
    status, output, errors = run(*arguments)
    assert (program, status) == ("perdure", 0), errors
    return output


@pytest.mark.parametrize("block", examples("sh"))
def test_commands(run, block):
    for line in block.replace("\\\n", "").splitlines():
        assert output_of(run, line)


@pytest.mark.parametrize("block", examples("console"))
def test_shown_output_is_what_is_printed(run, block):
    line, _, shown = block.partition("\n")
    printed = output_of(run, line.removeprefix("$ "))
    assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
    headlines = [
        [
            float(number.replace(",", "").rstrip("."))
            for number in NUMBER.findall(text.split("\n")[0])
        ]
        for text in (printed, shown)
    ]
    assert headlines[0] == pytest.approx(headlines[1], rel=0.03, abs=0)


@pytest.mark.parametrize("block", examples("python"))
def test_python(in_repository, capsys, block):
    exec(block, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("block", examples("toml"))
def test_specs(tmp_path, block):
    (tmp_path / "spec.toml").write_text(block)
    overrides = {} if re.search("^code", block, re.MULTILINE) else {"code": "8+2"}
    system = perdure.load(tmp_path / "spec.toml", overrides=overrides)
    assert 0 < perdure.assess(system, precision="10%").loss_probability < 1


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def links(page):
    """The file and the anchor of each link within the repository."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, *ROOT.glob("examples/*/*.md")], ids=lambda p: p.stem)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_leads_to_every_page_and_command():
    readme, *manual = PAGES
    assert {page.resolve() for page in manual} <= {target for target, _ in links(readme)}
    surface = (ROOT / "tests/cli/surface.txt").read_text()
    commands = set(re.findall(r"^command (\w+)", surface, re.MULTILINE)) - {"perdure"}
    assert set(re.findall(r"^\| \[`(\w+)`\]", readme.read_text(), re.MULTILINE)) == commands

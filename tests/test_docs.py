"""Every example in the README and the manual runs."""

import re
import runpy
import shlex
from decimal import Decimal
from pathlib import Path

import pytest

import perdure

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NUMBER = re.compile(r"\d[\d,.]*(?:e-?\d+)?")
WIDTH = re.compile(r" \(±[\d.]+%\)")
GENERATED = runpy.run_path(str(ROOT / "docs/generate.py"))["PAGES"]
# The machine that the README's check was run on.
NAS = """case "$*" in
"uname -n") echo nas;;
"zpool status") cat examples/zpool-degraded.txt;;
*) exit 127;;
esac"""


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
    # The README's pool is urgent.
    assert (program, status) == ("perdure", arguments[0] == "check"), errors
    return output


@pytest.mark.parametrize("block", examples("sh"))
def test_commands(run, block):
    for line in block.replace("\\\n", "").splitlines():
        assert output_of(run, line)


def differences(shown, printed, precision):
    """Words must be equal. A figure may differ by two runs' intervals, and by its rounding."""
    shown, printed = (WIDTH.sub("", text) for text in (shown, printed))
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return [printed]
    found = []
    for texts in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True):
        ours, theirs = (Decimal(text.replace(",", "").rstrip(".")) for text in texts)
        is_count = ours < 1000 and not ours.as_tuple().exponent
        rounding = 0 if is_count else 10.0 ** (ours.adjusted() - max(digits_in(ours), 2) + 1)
        if abs(float(ours - theirs)) > 2 * precision * float(ours) + 1.001 * rounding:
            found.append(texts)
    return found


def digits_in(number):
    return len((number if number.as_tuple().exponent else number.normalize()).as_tuple().digits)


def test_a_wrong_figure_in_the_manual_would_be_noticed():
    shown = "8+2: 1 in 53 million, 2.47e-11 (±0.9%), 75,000"
    assert not differences(shown, shown.replace("47e", "49e").replace("0.9", "1.2"), 0.01)
    for right, wrong in (
        ("2.47", "2.6"),
        ("e-11", "e-12"),
        ("8+2", "8+3"),
        ("75,", "80,"),
        ("mi", "bi"),
    ):
        assert differences(shown, shown.replace(right, wrong), 0.01)


@pytest.mark.parametrize("block", examples("console"))
def test_shown_output_is_what_is_printed(run, block, tmp_path):
    line, _, shown = block.partition("\n")
    if line == "$ perdure check":
        (nas := tmp_path / "nas").write_text(NAS)
        line += f" --via 'sh {nas}'"
    asked = re.search(r"--precision (\d+)%", line)
    precision = int(asked[1]) / 100 if asked else 0.01
    assert differences(shown, output_of(run, line.removeprefix("$ ")), precision) == []


@pytest.mark.parametrize("page", GENERATED)
def test_the_reference_is_as_generated(page):
    assert (ROOT / "docs" / page).read_text() == GENERATED[page](), "run make docs"


def test_the_manual_stays_short():
    assert sum(len(page.read_text().split()) for page in PAGES) <= 20_000


def test_an_example_is_printed(run):
    assert "zpool-status.txt" in run("example")[1].split()
    assert run("example", "cluster")[1] == (ROOT / "examples/cluster.toml").read_text()
    assert run("example", "../README.md")[0] == 2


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


def test_the_readme_leads_to_every_page():
    readme, *manual = PAGES
    assert {page.resolve() for page in manual} <= {target for target, _ in links(readme)}

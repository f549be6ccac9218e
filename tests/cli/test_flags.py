"""No flag is dropped silently, and every command refuses in the same words."""

import pytest

MIRROR = "--code rep2 --rebuild exp:1d"
EXPORT = f"assess {MIRROR} --export dot"
METRICS = f"assess {MIRROR} --format prometheus"
SWEEP = f"sweep {MIRROR} --vary afr=1%,2%"
PLACE = "place examples/mixed-drives.toml"
CHAIN = "chain examples/mirror-chain.toml"
FIT = "fit examples/drive-records.csv"
DESIGN = "design --usable 1PB --nines 9"
IDLE = {
    EXPORT: "--precision 5%, --seed 0, --workers 1, --time-limit 9s, --method plain, --mission 2y, "
    "--what-if 2, --outage-every 9d, --require-nines 0, --format text, --out a.json, --force",
    METRICS: "--what-if 2, --symbolic, --advise, --force",
    f"assess {MIRROR} --scheduler tcp://127.0.0.1:1": "--workers 1",
    f"{SWEEP} --format csv": "--show nines, --target 1e-9, --force",
    f"{PLACE} --no-simulate": "--precision 5%, --workers 1, --time-limit 9s, --force",
    f"{CHAIN} --export dot": "--mission 2y, --symbolic",
    "reproduce --json": "--all",
    f"import {MIRROR}": "--force",
    FIT: "--force",
    DESIGN: "--force",
}


def refusal(run, line):
    status, output, errors = run(*line.split())
    assert (status, output, len(errors.splitlines())) == (2, "", 1)
    return errors.removeprefix("perdure: ")


@pytest.mark.parametrize(
    ("line", "extra"), [(line, extra) for line, all_ in IDLE.items() for extra in all_.split(", ")]
)
def test_a_flag_with_no_effect_is_refused(run, line, extra):
    assert refusal(run, f"{line} {extra}").startswith(f"{extra.split()[0]}: has no effect with")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"assess {MIRROR} --seed 1 --seed 2", "--seed: is given twice"),
        (f"{DESIGN} --nines 11", "--nines: is given twice"),
        (f"{CHAIN} --set mu=1 --set rates.mu=2", "--set mu: is given twice"),
        (f"{SWEEP} --write-quorum 2", "--write-quorum: asks for more than a row shows"),
        (f"{SWEEP} --what-if 1 --what-if 2 --format csv", "--what-if: asks for more"),
        (f"{DESIGN} --code 8+2", "no such option: --code"),
        (f"{PLACE} --what-if 2", "no such option: --what-if; see perdure place --help"),
        (f"assess {MIRROR} --seed one", "--seed"),
        ("compare --code 8+2 --code 8+3 --precision 9", "--precision: "),
        ("compare --code 0+2 --vary afr=1%,2%", "--code: '0+2' is impossible"),
        ("code", "missing argument 'CODE'; see perdure code --help"),
        ("asess", "Did you mean 'assess'?"),
        *((f"{line} --plot a.gif", "--plot: 'a.gif' must end in") for line in (SWEEP, FIT, DESIGN)),
        *((f"{line} --out a.svg", "--out: 'a.svg' names a pic") for line in (SWEEP, FIT, DESIGN)),
    ],
)
def test_other_refusals(run, line, words):
    assert words in refusal(run, line)


def test_a_result_never_replaces_its_own_input(run, tmp_path):
    (spec := tmp_path / "pool.toml").write_text('code = "rep2"')
    for line in ("assess --json --out", "assess --report", "sweep --vary afr=1% --json --out"):
        assert "is named twice" in refusal(run, f"{line} {spec} {spec} --force")
    assert spec.read_text() == 'code = "rep2"'


@pytest.mark.parametrize(("name", "start"), [("a.json", "{"), ("a.prom", "# ")])
def test_the_ending_of_out_gives_the_format_and_cron_hears_nothing(run, tmp_path, name, start):
    assert run("assess", *MIRROR.split(), "--out", tmp_path / name) == (0, "", "")
    assert (tmp_path / name).read_text().startswith(start)


def test_metrics_keep_the_notes(run):
    assert "\n# Note on rep2: Age changes nothing" in "\n" + run(*METRICS.split(), "--age", "2y")[1]

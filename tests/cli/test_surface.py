"""What scripts depend on: flags, JSON keys, metrics, CSV columns, routes and the spec's keys.

`surface.txt` lists them. Add a line for anything new; never remove or change one.
"""

import csv
import json
import re
from functools import cache
from pathlib import Path

import typer

import perdure
from perdure.analytic.markov import building
from perdure.cli.app import app
from perdure.spec.meanings import MEANINGS
from perdure.verification.agreements import MARKOV
from perdure.verification.cases import cases
from perdure.web import shapes
from perdure.web.api import create_app
from perdure.web.limits import Limits
from perdure.web.pool import WorkerPool

MIRROR = "--code rep2 --rebuild exp:1d"
RICH = (
    f"{MIRROR} --method markov --drives 4 --capacity 1TB --set drives.failed=0 "
    "--outage-every 30d --set domains.host.size=1 --backup cloud "
    "--set models.m.failures=9 --set models.m.drive_days=1e5 --model m"
)
# Between them, these fill every key that holds an object or a list of them.
PRINTING_JSON = [
    f"assess {RICH} --what-if 2 --set target.events_per_pb_year=1",
    "assess --code rep3 --rebuild exp:1d --set drives.failed=0 --stop drive",
    f"assess {MIRROR} --symbolic --advise",
    f"assess {MIRROR} --method markov --drives 8 --fill 50% --set repair.fail_in_place=true",
    "assess --code 4+70 --rebuild 1d --method all",
    "chain examples/mirror-chain.toml --symbolic",
    "code lrc:4,2,1 --erased 1",
    f"compare {MIRROR} --code rep3",
    "design --drives 2 --nines 3 --max-width 2 --rebuild exp:1d --ure 0 --placement clustered",
    "fit examples/drive-records.csv",
    "fit examples/outages.csv",
    "assess examples/iliadis.toml --method direct-path",
    "fit examples/failure-log.csv --drives 4800 --within enclosure=enclosure:40 --holdout 50%",
    "place examples/mixed-drives.toml --no-simulate",
    "reproduce paris",
    f"sweep {MIRROR} --vary afr=1%,3",
]
# The keys in these are the user's own names, or a spec's keys.
OPEN = {
    "causes", "domain_margins", "ends_in", "hours_in_state", "needs", "overrides", "rates",
    "steady_state", "symbols", "values", "across", "systems", "options", "settings", "goal",
}  # fmt: skip


def flags():
    root = typer.main.get_command(app)
    for name, command in {"perdure": root, **root.commands}.items():
        context = typer.Context(command)
        for each in command.params:
            flag = each.opts[0] if each.opts[0].startswith("-") else "argument"
            words = ["flag", name, flag, each.metavar, "repeatable" * each.multiple]
            yield " ".join(filter(None, words))
            yield from (f"choice {name} {flag} {c.value}" for c in each.shell_complete(context, ""))
        yield f"command {name}"


@cache
def assessment_keys():
    return perdure.assess(perdure.System(code="rep2"), "markov").to_dict().keys()


def keys_in(value, path):
    """An assessment stands in many places, so its keys are listed once."""
    if isinstance(value, list):
        for entry in value:
            yield from keys_in(entry, f"{path}[]")
    elif isinstance(value, dict) and path.rpartition(".")[2].removesuffix("[]") not in OPEN:
        shared = assessment_keys() if assessment_keys() <= value.keys() else ()
        yield from [f"{path} is an assessment"] * bool(shared)
        for key, entry in value.items():
            inner = f"{'json assessment' if key in shared else path}.{key}"
            yield from (inner, *keys_in(entry, inner))


def documents(run):
    def printed(line):
        status, output, errors = run(*line.split())
        assert status == 0, errors
        return output

    for line in PRINTING_JSON:
        yield from keys_in(json.loads(printed(f"{line} --json")), f"json {line.split()[0]}")
    metrics = printed(f"assess {RICH} --format prometheus")
    metrics += printed(f"assess {MIRROR} --stop drive --format prometheus")
    for name, labels in re.findall(r"^(perdure_\w+)(.*) ", metrics, re.MULTILINE):
        yield " ".join(["metric", name, *re.findall(r'(\w+)="', labels)])
    for asked in ("", "--loss major", "--drive-price 100"):
        table = printed(f"sweep {MIRROR} --vary afr=1% --format csv {asked}")
        yield "csv sweep " + ",".join(next(csv.reader(table.splitlines())))


def failed_verifications(run, monkeypatch):
    """A chain whose rate is too high gives a disagreement, and one that divides by zero a crash."""
    case = next(each.number for each in cases(1) if (each.check, each.leads) == (MARKOV, "table"))
    right = building.counting_chain
    for wrong in (lambda rate: 2 * rate, lambda rate: rate / 0):
        with monkeypatch.context() as patch:
            patch.setattr(
                building,
                "counting_chain",
                lambda model, group, rate, term, wrong=wrong: right(
                    model, group, wrong(rate), term
                ),
            )
            printed = run("verify", "--case", case, "--json")[1]
        yield from keys_in(json.loads(printed), "json verify")


def routes():
    schema = create_app(WorkerPool(Limits())).openapi()

    def keys(shape, path):
        if name := shape.get("items", shape).get("$ref"):
            model = schema["components"]["schemas"][name.rpartition("/")[2]]
            # `display` is the page's own, and may change.
            for key in model["properties"].keys() - {"display"}:
                yield from (f"{path}.{key}", *keys(model["properties"][key], f"{path}.{key}"))

    for route, methods in schema["paths"].items():
        for method, about in methods.items():
            yield f"route {method.upper()} {route}"
            parts = {"request": about.get("requestBody"), "answer": about["responses"]["200"]}
            for part, body in parts.items():
                shape = body["content"]["application/json"]["schema"] if body else {}
                yield from keys(shape, f"web {route} {part}")
    yield from (f"web refusal.{key}" for key in shapes.Refusal.model_fields)


def test_the_surface_is_the_one_released(run, monkeypatch):
    found = {*flags(), *documents(run), *routes(), *(f"spec {key}" for key in MEANINGS)}
    found |= set(failed_verifications(run, monkeypatch))
    listed = set(Path(__file__).with_name("surface.txt").read_text().splitlines())
    assert sorted(listed - found) == [], "these were released, and must keep working"
    assert sorted(found - listed) == [], "list these in surface.txt, if they are meant to last"

"""The API gives the command line's answers, and opens no path."""

import base64
import gzip
import json
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import perdure
from perdure.units import parse_hours
from perdure.web import shapes, tasks

EXAMPLES = Path(__file__).parents[2] / "examples"
EXACT = {"repair.rebuild": "exp:24h"}


def answer(api, route, **request):
    reply = api.post(f"/api/{route}", json=request)
    assert reply.status_code == 200, reply.text
    return reply.json()


def test_files_in_any_encoding_get_the_command_lines_answer(api, run):
    status, listing = EXAMPLES / "zpool-status.txt", EXAMPLES / "zpool-list.txt"
    packed = base64.b64encode(gzip.compress(listing.read_text().encode("utf-16"))).decode()
    files = [{"text": status.read_text()}, {"name": "list.gz", "base64": packed}]
    given = answer(api, "assess", files=files, set={"drives.afr": "2%"}, method="markov")
    _, printed, _ = run("assess", status, listing, "--afr", "2%", "--method", "markov", "--json")
    assert given["results"] == json.loads(printed)["results"]


def test_a_pool_is_chosen_by_name_or_place_and_its_spec_gives_the_same_answer(api):
    files = [{"name": f"rep{n}.toml", "text": f'code = "rep{n}"'} for n in (2, 3)]
    both = answer(api, "assess", files=files, set=EXACT)["results"]
    assert [result["name"] for result in both] == ["rep2", "rep3"]
    for pool in (1, "rep3"):
        spec = answer(api, "spec", files=files, set=EXACT, pool=pool)["spec"]
        assert answer(api, "assess", files=[{"text": spec}])["results"] == both[1:]


@pytest.mark.parametrize(
    ("request_", "key", "words"),
    [
        ({"set": {"code": "8+2", "drives.afr": "2"}}, "drives.afr", "ambiguous"),
        ({"set": {"code": "8+2"}, "sead": 2}, "sead", "not permitted"),
        ({"set": {"code": "8+2"}, "scheduler": "x"}, "scheduler", "not permitted"),
        ({"set": {"code": "8+2"}, "time_limit": "5"}, "time_limit", "unit"),
        ({"set": {"code": "8+2"}, "pool": 1}, "pool", "from 0 to 0"),
        ({"files": [{"name": "a", "base64": "%%"}]}, "files", "a: the base64 is damaged"),
        ({"files": [{"name": str(EXAMPLES / "pool.toml")}]}, "files", "either its text"),
        ({"files": [{"name": "a", "text": "hello"}]}, None, "a: is not recognised"),
        ({"set": {"code": "\ud800"}}, None, "the request"),
        ([], None, "the request"),
    ],
)
def test_bad_input_is_refused_with_its_cause(api, request_, key, words):
    headers = {"Content-Type": "application/json"}
    reply = api.post("/api/assess", content=json.dumps(request_, indent=1), headers=headers)
    assert (reply.status_code, reply.json()["key"]) == (422, key)
    assert words in reply.json()["error"]


def test_the_systems_of_a_request_share_its_time(monkeypatch):
    limits, assess = [], perdure.assess

    def noting(system, **options):
        limits.append(3600 * parse_hours(options["time_limit"]))
        return assess(system, **options)

    monkeypatch.setattr(perdure, "assess", noting)
    files = [{"text": f'code = "rep{n}"'} for n in (2, 3, 4)]
    tasks.assess(shapes.Question(files=files, set=EXACT, time_limit="12s"))
    assert limits == pytest.approx([4, 4, 4])


def test_the_schema_describes_every_public_route(api):
    schema = api.get("/openapi.json").json()
    routes = {"assess", "compare", "advise", "design", "spec", "report", "status"}
    assert set(schema["paths"]) == {f"/api/{route}" for route in routes}
    body = schema["paths"]["/api/design"]["post"]["requestBody"]["content"]["application/json"]
    goal = schema["components"]["schemas"][body["schema"]["$ref"].rpartition("/")[2]]
    assert {"usable", "nines", "for"} <= goal["properties"].keys()


def spec_keys():
    schema = perdure.System.model_json_schema()
    for name, field in schema["properties"].items():
        yield name
        for table, keys in schema["$defs"].items():
            if f'/{table}"' in json.dumps(field):
                yield from (f"{name}.{key}" for key in keys.get("properties", ()))
                yield from (f"{name}.x.{key}" for key in keys.get("properties", ()))


def test_no_name_key_or_code_makes_it_open_a_path(tmp_path):
    bait = tmp_path / "bait.toml"
    bait.write_text('code = "8+2"')
    opened = []
    sys.addaudithook(
        lambda event, given: event == "open" and bait.name in str(given[0]) and opened.append(1)
    )
    keys = list(spec_keys())
    assert {"drives.model", "placement.map", "source.tool"} <= set(keys)
    families = ("", "@", "file:", "matrix:", "matrix:@", "xor:", "lrc:", "layered:", "bands:")
    changes = [{key: value} for key in keys for value in (str(bait), [str(bait)])]
    changes += [{key: f"{f}{bait}"} for key in ("code", "drives.lifetime") for f in families]
    for change in changes:
        file = shapes.File(name=str(bait), text='code = "rep2"')
        with suppress(perdure.InputError):
            tasks.spec(shapes.Description(files=[file], set=change))
    assert not opened
    perdure.load(bait)
    assert opened

import json
import shlex
from contextlib import nullcontext
from itertools import combinations

import pytest
import toy_ceph
from programs import call
from toy_ceph import OSDS, PER_HOST, ask, ceph, settle, stopped

import perdure
from perdure.analyses.stopping.answers import answer_stops
from perdure.build import resolve
from perdure.codes import parse_code

SETUP = """
osd set noout
osd pool create rep 32 32
osd erasure-code-profile set rs k=4 m=2 crush-failure-domain=host
osd pool create rs 16 16 erasure rs
osd erasure-code-profile set lrc plugin=lrc k=4 m=2 l=3 crush-failure-domain=osd
osd pool create lrc 4 4 erasure lrc
"""
POOLS = ("rep", "rs", "lrc")
HOSTS = {f"host h{n}": range(PER_HOST * n, PER_HOST * (n + 1)) for n in range(OSDS // PER_HOST)}
STOPS = HOSTS | {f"osds {a}, {b}": (a, b) for a, b in combinations(range(OSDS), 2)}


@pytest.fixture(scope="module", autouse=True)
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ceph")
    with pytest.MonkeyPatch.context() as patch, toy_ceph.cluster(folder, patch):
        for line in SETUP.strip().splitlines():
            ceph(line)
        settle()
        for pool in POOLS:
            call(
                "rados",
                "-p",
                pool,
                "bench",
                20,
                "write",
                "-b",
                8192,
                "--max-objects",
                200,
                "--no-cleanup",
            )
        settle()
        yield


def saved(folder, *, with_map=True):
    files = {"report.json": "report"} | ({"pgs.json": "pg dump -f json"} if with_map else {})
    for name, command in files.items():
        (folder / name).write_text(ceph(command))
    return [folder / name for name in files]


def ours(files, pool):
    system = perdure.load(*files, pool=pool, overrides={"maintenance.stop": list(STOPS)})
    return answer_stops(resolve(system))[0]


def pool_numbers():
    return {pool["poolname"]: pool["poolnum"] for pool in json.loads(ceph("osd lspools -f json"))}


def blocked_by_ceph():
    """For each stop, the PGs that ok-to-stop objects to."""
    commands = [
        {"prefix": "osd ok-to-stop", "ids": list(map(str, osds))} for osds in STOPS.values()
    ]
    replies = [json.loads(output) for _, output, _ in ask("mgr", commands)]
    return [
        {pg for key, pgs in one.items() if key.startswith("bad_") for pg in pgs} for one in replies
    ]


@pytest.mark.parametrize("down", [(), (5,)], ids=["healthy", "degraded"])
def test_stops_agree_with_ok_to_stop(tmp_path, down):
    with stopped(*down) if down else nullcontext(toy_ceph.pgs()) as pgs:
        theirs, files, numbers = blocked_by_ceph(), saved(tmp_path), pool_numbers()
    for pool in POOLS:
        answers, code = (
            ours(files, pool),
            parse_code(perdure.load(*files, pool=pool).pools[POOLS.index(pool)].code),
        )
        own = {
            name: pg["acting"] for name, pg in pgs.items() if name.startswith(f"{numbers[pool]}.")
        }
        for answer, osds, objected in zip(answers, STOPS.values(), theirs, strict=True):
            expected = objected & own.keys()
            if pool == "lrc":
                # Ceph only counts shards. The next test shows that these PGs do go down.
                expected |= {
                    name
                    for name, acting in own.items()
                    if set(osds) & set(acting)
                    and code.is_fatal(
                        [at for at, osd in enumerate(acting) if osd in osds or osd >= OSDS]
                    )
                }
            assert (answer.stripes_blocked, answer.safe) == (len(expected), not expected), answer
        assert {answer.safe for answer in answers} == {True, False}
        drawn = ours(files[:1], pool)
        assert not any(
            guess.safe and not real.safe for guess, real in zip(drawn, answers, strict=True)
        )


@pytest.mark.parametrize("shards", [(0, 3), (6, 7), (2, 5)])
def test_an_lrc_pg_goes_down_just_when_its_code_says(tmp_path, shards):
    number = pool_numbers()["lrc"]
    acting = {
        name: pg["acting"] for name, pg in toy_ceph.pgs().items() if name.startswith(f"{number}.")
    }
    osds = [acting[f"{number}.0"][shard] for shard in shards]
    [answer] = answer_stops(
        resolve(
            perdure.load(
                *saved(tmp_path),
                pool="lrc",
                overrides={"maintenance.stop": [f"osds {osds[0]}, {osds[1]}"]},
            )
        )
    )[0]
    with stopped(*osds) as pgs:
        inactive = {name for name in acting if "active" not in pgs[name]["state"]}
    assert (f"{number}.0" in inactive) == (shards != (2, 5))
    assert answer.stripes_blocked == len(inactive)


def test_check_reads_the_cluster(run, only):
    status, output, errors = run("check", "--via", only("ceph"), "--json", "--time-limit", "5s")
    results = {result["name"]: result for result in json.loads(output)["results"]}
    assert status == 0
    assert "ceph report" not in errors
    assert "dump" not in errors
    assert [results[pool]["layout"]["margin"] for pool in POOLS] == [2, 2, 1]
    with stopped(4, 5):
        status, output, _ = run(
            "check", "--via", only("ceph"), "--json", "--pool", "rs", "--time-limit", "5s"
        )
    [result] = json.loads(output)["results"]
    first = result["now"]["actions"][0]
    assert (status, result["layout"]["failed"]) == (1, 2)
    assert (first["drives"], first["hosts"]) == (["osd.4", "osd.5"], ["h2", "h2"])


def test_the_flags_and_settings_of_a_real_cluster_are_read(tmp_path):
    ceph("osd unset noout")
    ceph("osd set-group noout h1 osd.8")
    ceph("config set mon mon_osd_down_out_interval 1800")
    try:
        (tmp_path / "config.json").write_text(ceph("config dump -f json"))
        system = perdure.load(*saved(tmp_path), tmp_path / "config.json", pool="rep").to_dict()
    finally:
        ceph("osd set noout")
    delays = dict(zip(system["drives"]["names"], system["repair"]["delay"], strict=True))
    assert delays == {f"osd.{n}": "24h" if n in (2, 3, 8) else "30min" for n in range(OSDS)}


@pytest.mark.parametrize("width", [6, 3])
def test_the_commands_of_a_design_create_it(tmp_path, width):
    settings = {"drives.count": OSDS, "drives.capacity": "4TB", "shocks": "none"}
    design = perdure.design(
        settings,
        nines=3,
        survive="2 hosts",
        hosts=6,
        max_width=width,
        for_="ceph",
        time_limit="10s",
    ).designs[0]
    for line in design.command.splitlines():
        call(*shlex.split(line))
    try:
        settle()
        made = resolve(perdure.load(*saved(tmp_path), pool="data"))
    finally:
        ceph("osd pool rm data data --yes-i-really-really-mean-it")
        ceph("osd crush rule rm data")
        ceph("osd erasure-code-profile rm data-profile")
    described = resolve(design.system)
    assert made.layout.domain_margins == described.layout.domain_margins == {"host": 2}
    assert made.topology.pools[0].code == described.topology.pools[0].code
    assert made.topology.pools[0].stripes.shape == described.topology.pools[0].stripes.shape


def test_the_text_gives_the_codes_and_the_hosts(tmp_path):
    for tree in ("osd df tree", "osd tree"):
        (paste := tmp_path / "paste").write_text(ceph(tree) + ceph("osd pool ls detail"))
        for pool in ("rep", "rs"):
            ours, real = (
                resolve(perdure.load(*files, pool=pool)) for files in ([paste], saved(tmp_path))
            )
            assert (ours.summary, ours.domain_margins) == (real.summary, real.domain_margins)

"""Generated pools, printed as zpool prints them, read back; then cut and damaged."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from random import Random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from perdure.build import resolve
from perdure.errors import InputError
from perdure.sources import load, load_all
from perdure.units import parse_bytes

seeded = settings(
    max_examples=40,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
DRIVE_BYTES = 4_000_776_716_288
VITAL = ("data", "dedup", "special")


@dataclass
class Node:
    name: str
    kind: str = "disk"
    state: str = "ONLINE"
    resilvering: bool = False
    room: int = 0
    children: list = field(default_factory=list)

    def walk(self, depth=1):
        yield depth, self
        for child in self.children:
            yield from child.walk(depth + 1)


@dataclass
class Truth:
    sections: dict = field(default_factory=dict)
    codes: list = field(default_factory=list)
    failed: list = field(default_factory=list)
    drives: int = 0

    @property
    def room(self):
        return sum(vdev.room for name in VITAL for vdev in self.sections.get(name, ()))


@st.composite
def pools(draw):
    truth, disks, ids = Truth(), count(), count()
    prefix = draw(st.sampled_from(["da", "/dev/disk/by-id/wwn-0x5", "pci-0000:02:00.0-sas-"]))

    def disk(**keys):
        return Node(f"{prefix}{next(disks)}", **keys)

    def member(index, may_fail):
        fate = draw(st.sampled_from(["well", "well", "down", "spare", "replacing"]))
        if fate == "well" or not may_fail:
            return disk()
        truth.failed.append(truth.drives + index)
        down = disk(state=draw(st.sampled_from(["FAULTED", "OFFLINE", "REMOVED", "UNAVAIL"])))
        if fate == "down":
            return down
        return Node(f"{fate}-{index}", fate, "DEGRADED", children=[down, disk(resilvering=True)])

    def vdev():
        kind = draw(st.sampled_from(["disk", "mirror", "raidz", "draid"]))
        parity, data = draw(st.integers(1, 3)), draw(st.integers(1, 4))
        width = parity + data
        code, name, parity, width, room = {
            "disk": ("1+0", "", 0, 1, 1),
            "mirror": ("mirror:2", "mirror", 1, 2, 1),
            "raidz": (f"raidz{parity}:{width}", f"raidz{parity}", parity, width, width),
            "draid": (*[f"draid{parity}:{data}d:{width + 1}c:1s"] * 2, parity, width + 1, width),
        }[kind]
        members = [member(index, index < parity) for index in range(width)]
        node = Node(f"{name}-{next(ids)}", kind, children=members) if name else members[0]
        node.room = room * (DRIVE_BYTES - 2**32)
        truth.codes.append(code)
        truth.drives += width
        return node

    for section, fewest, most in (("data", 1, 3), ("dedup", 0, 1), ("special", 0, 1)):
        if vdevs := [vdev() for _ in range(draw(st.integers(fewest, most)))]:
            truth.sections[section] = vdevs
    for section, room in (("logs", 2**30), ("cache", 2**30), ("spares", 0)):
        if draw(st.booleans()):
            truth.sections[section] = [disk(state="ONLINE" if room else "AVAIL", room=room)]
    return truth


def rounded(size):
    power = (size.bit_length() - 1) // 10
    value = size / 1024**power
    return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f}{'BKMGTP'[power]}"


def status_text(truth):
    lines = ["  pool: tank", " state: ONLINE", "config:", "", "\tNAME  STATE  READ WRITE CKSUM"]
    for section, vdevs in truth.sections.items():
        lines.append("\ttank  ONLINE  0 0 0" if section == "data" else f"\t{section}\t")
        for depth, node in (row for vdev in vdevs for row in vdev.walk()):
            rest = "  0 0 0" * (section != "spares") + "  (resilvering)" * node.resilvering
            lines.append(f"\t{'  ' * depth}{node.name}  {node.state}{rest}")
    return "\n".join([*lines, "", "errors: No known data errors", ""])


def list_cells(node, number):
    size = DRIVE_BYTES if node.kind == "disk" and node.state != "UNAVAIL" else node.room
    sizes = (size, node.room // 4, node.room - node.room // 4)
    return [number(size) if size else "-" for size in sizes]


def list_text(truth, number=rounded, scripted=False):
    gap = "\t" if scripted else "  "
    lines = (
        [] if scripted else ["NAME SIZE ALLOC FREE CKPOINT EXPANDSZ FRAG CAP DEDUP HEALTH ALTROOT"]
    )
    cells = list_cells(Node("tank", "root", room=truth.room), number)
    lines.append(gap.join(["tank", *cells, "-", "-", "1%", "25%", "1.00x", "ONLINE", "-"]))
    for section, vdevs in truth.sections.items():
        if section != "data":
            lines.append(section.replace("spares", "spare") + "      -" * 9)
        for depth, node in (row for vdev in vdevs for row in vdev.walk()):
            row = gap.join([node.name, *list_cells(node, number), *"-----", node.state])
            lines.append(("\t" if scripted else "  " * depth) + row)
    return "\n".join([*lines, ""])


def output(command, pool, indent=None):
    version = {"command": command, "vers_major": 0, "vers_minor": 1}
    pools = {"tank": {"name": "tank", "state": "ONLINE", **pool}}
    return json.dumps({"output_version": version, "pools": pools}, indent=indent) + "\n"


def status_json(truth, number=rounded, flat=False):
    everything = {}

    def entry(node, group, parent=None):
        keys = {"name": node.name, "vdev_type": node.kind, "class": group}
        keys["state"] = node.state.replace("UNAVAIL", "CANT_OPEN")
        if flat and parent:
            keys["parent"] = parent
        if node.room:
            keys |= {"alloc_space": number(node.room // 4), "total_space": number(node.room)}
        if node.kind == "disk" and group != "spare":
            keys["phys_space"] = number(DRIVE_BYTES)
        if node.resilvering:
            keys["scan_processed"] = number(2**20)
        if node.children:
            keys["vdevs"] = {child.name: entry(child, group, node.name) for child in node.children}
        everything[node.name] = keys
        return keys

    root = Node("tank", "root", room=truth.room, children=truth.sections["data"])
    pool = {"vdevs": {"tank": entry(root, "normal")}}
    for section, vdevs in list(truth.sections.items())[1:]:
        key = section.replace("cache", "l2cache")
        pool[key] = {vdev.name: entry(vdev, key.removesuffix("s")) for vdev in vdevs}
    scan = {"scan_stats": {"function": "RESILVER", "state": "SCANNING"}}
    return output(
        "zpool status", scan | ({"vdevs": everything} if flat else pool), 2 * flat or None
    )


def list_json(truth):
    def entry(node):
        cells = zip(("size", "allocated", "free"), list_cells(node, rounded), strict=True)
        properties = {key: {"value": cell} for key, cell in [*cells, ("health", node.state)]}
        return {"name": node.name, "properties": properties, "vdevs": entries(node.children)}

    def entries(nodes):
        return {node.name: entry(node) for node in nodes}

    pool = entry(Node("tank", "root", room=truth.room, children=truth.sections["data"]))
    for section, vdevs in list(truth.sections.items())[1:]:
        pool["vdevs"][section.replace("cache", "l2cache")] = entries(vdevs)
    return output("zpool list", pool)


FORMATS = {
    "status": status_text,
    "status -j": status_json,
    "status -j --json-int --json-flat-vdevs": lambda truth: status_json(truth, int, flat=True),
    "list -v": list_text,
    "list -vHp": lambda truth: list_text(truth, str, scripted=True),
    "list -vj": list_json,
    "status, list": lambda truth: status_text(truth) + list_text(truth),
    "list -H, status -j": lambda truth: list_text(truth, scripted=True) + status_json(truth),
    "list -j, status": lambda truth: list_json(truth) + status_text(truth),
}


def codes_of(system):
    if isinstance(system.code, tuple):
        return list(system.code)
    return [system.code] * sum(group.count for group in resolve(system).parts)


@seeded
@given(truth=pools())
def test_every_format_gives_back_the_pool(save, truth):
    for form, render in FORMATS.items():
        system = load(save(render(truth)))
        assert codes_of(system) == truth.codes, form
        assert system.drives.count == truth.drives, form
        assert list(system.drives.failed) == truth.failed, form
        if form != "status":
            for group in resolve(system).groups:
                # zpool rounds to three digits.
                assert group.capacity == pytest.approx(DRIVE_BYTES, rel=0.005, abs=0), form
                assert group.fill == pytest.approx(0.25, rel=0.01, abs=0), form


@settings(seeded, max_examples=12)
@given(truth=pools(), form=st.sampled_from(list(FORMATS)[:6]))
def test_a_cut_file_is_never_a_smaller_pool_in_silence(save, truth, form):
    text = FORMATS[form](truth)
    line_ends = [index + 1 for index, letter in enumerate(text) if letter == "\n"]
    for length in {*line_ends[:100], *range(0, len(text), len(text) // 60)}:
        with suppress(InputError):
            system = load(save(text[:length], "cut"))
            if any("may be cut short" in note for note in system.source.notes):
                continue
            assert codes_of(system) == truth.codes
            assert list(system.drives.failed) == truth.failed


SPEC = 'code = "4+2"\n[drives]\ncount = 6\ncapacity = "4TB"\nfailed = [1]\n[source]\ntool = "x"\n'
SCRAPS = [*'\n\t {}[]":,=-0.\x00é', "", "9" * 5000, "null", "mirror", "spare", "logs", "ONLINE"]


@settings(seeded, max_examples=60)
@given(truth=pools(), seed=st.integers())
def test_a_damaged_file_is_read_or_refused(save, truth, seed):
    random = Random(seed)
    for text in (SPEC, *(render(truth) for render in FORMATS.values())):
        pieces = text.split(separator := random.choice('\n "'))
        for _ in range(random.randint(1, 3)):
            at = random.randrange(len(pieces))
            pieces[at] = random.choice([random.choice(SCRAPS), random.choice(pieces)])
        with suppress(InputError):
            assert load_all(save(separator.join(pieces), "damaged"))


@settings(seeded, max_examples=60)
@given(truth=pools(), data=st.data())
def test_json_with_a_wrong_value_is_read_or_refused(save, truth, data):
    document = json.loads(data.draw(st.sampled_from([status_json, list_json]))(truth))
    tables = [document]
    for table in tables:
        tables += [value for value in table.values() if isinstance(value, dict) and value]
    table = data.draw(st.sampled_from(tables))
    wrong = st.sampled_from([None, [], [{}], {}, {"a": 1}, -1, 0, 1e400, "", "\ud800", 10**30])
    table[data.draw(st.sampled_from(list(table)))] = data.draw(wrong)
    with suppress(InputError):
        assert load_all(save(json.dumps(document)))


def test_exact_sizes_stay_exact(save):
    truth = Truth({"data": [Node("a", room=DRIVE_BYTES - 2**32)]})
    assert parse_bytes(load(save(list_text(truth, str))).drives.capacity) == DRIVE_BYTES

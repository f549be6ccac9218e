"""`perdure place`, and the files that it writes."""

import json
import tomllib
from pathlib import Path

import pytest

import perdure

EXAMPLE = Path(__file__).parents[2] / "examples" / "mixed-drives.toml"
MIRRORS = ("--code", "raid10:4", "--afr", '["4%", "4%", "1%", "1%"]')


@pytest.fixture
def spec(tmp_path):
    path = tmp_path / "pool.toml"
    path.write_bytes(EXAMPLE.read_bytes())
    return path


@pytest.fixture
def search(run):
    return lambda *arguments: run("place", "--no-simulate", *arguments)


def saved_symbols(path):
    return list(perdure.load(path).placement.symbols)


def test_json(run):
    status, output, _ = run("place", EXAMPLE, "--json", "--precision", "10%")
    result = json.loads(output)
    assert (status, result["format"], result["proven_optimal"]) == (0, 1, True)
    assert sorted(result["placement"]) == list(range(8))
    # Symbols 4 and 7 are the only fatal pair, and drives 0 to 3 the good ones.
    assert {result["placement"][4], result["placement"][7]} <= {0, 1, 2, 3}
    best, median, worst, _ = result["candidates"].values()
    assert result["rme"] == best["rme"] > median["rme"] > worst["rme"]
    assert best["mttdl_interval"][0] < best["mttdl_hours"] < best["mttdl_interval"][1]
    assert best["mttdl_interval"][0] > worst["mttdl_interval"][1]


def test_names_are_shown(search):
    placement = json.loads(search(*MIRRORS, "--json")[1])["placement"]
    output = search(*MIRRORS, "--set", 'drives.names=["a", "b", "c", "d"]')[1]
    assert " ".join("abcd"[drive] for drive in placement) in output


def test_an_mds_code_is_told_so_and_left_alone(search, spec):
    spec.write_text(spec.read_text().replace("xor:5:7,11,29", "5+3"))
    before = spec.read_bytes()
    status, output, errors = search(spec, "--save")
    assert (status, spec.read_bytes()) == (0, before)
    assert "makes no difference" in output
    assert "unchanged" in errors


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", ""),
        ("", '\n[placement]  # why\nkind = "clustered"\n'),
        ("", "\n[placement]\nsymbols = [0, 1, 2, 3, 4, 5, 6, 7]  # why\n"),
        ('placement = { kind = "clustered" }  # why\n', ""),
        ('placement.kind = "clustered"  # why\n', ""),
    ],
)
def test_saving_keeps_everything_else(search, spec, before, after):
    text = before + spec.read_text() + after
    spec.write_text(text)
    status, output, _ = search(spec, "--save", "--json")
    assert (status, saved_symbols(spec)) == (0, json.loads(output)["placement"])
    for line in text.splitlines():
        assert (line.partition("#")[2] if "why" in line else line) in spec.read_text()
    assert list(spec.parent.iterdir()) == [spec]


def test_saving_keeps_line_ends_the_mark_the_mode_and_links(search, spec):
    before = b"\xef\xbb\xbf" + spec.read_bytes().replace(b"\n", b"\r\n")
    spec.write_bytes(before)
    spec.chmod(0o640)
    link = spec.with_name("link.toml")
    link.symlink_to(spec)
    assert search(link, "--save")[0] == 0
    after = spec.read_bytes()
    assert after.startswith(before)
    assert after.count(b"\n") == after.count(b"\r\n") > before.count(b"\n")
    assert (link.is_symlink(), spec.stat().st_mode & 0o777) == (True, 0o640)


def test_what_simulates_as_safer_is_saved_in_place_of_the_best_rme(run, spec):
    text = f"""code = "xor:5:7,11,29"
        drives = {{ capacity = "12TB", afr = {["9%"] * 2 + ["1%"] * 6} }}
        repair.rebuild = {["1h"] * 2 + ["48h"] * 6}"""
    spec.write_text(text)
    status, output, errors = run("place", spec, "--save", "--precision", "10%")
    assert (status, spec.read_text()) == (0, text)
    assert "misleads" in output
    assert "unchanged" in errors
    # The highest RME has the two drives that fail often under the one fatal pair.
    spec.write_text(text + "\nplacement.symbols = [4, 7, 2, 3, 0, 5, 6, 1]")
    assert "wrote the rival" in run("place", spec, "--save", "--precision", "10%")[2]
    assert not {saved_symbols(spec)[4], saved_symbols(spec)[7]} & {0, 1}


def test_a_failed_write_leaves_the_spec_whole(search, spec, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    status, _, errors = search(spec, "--save")
    assert (status, spec.read_bytes()) == (2, EXAMPLE.read_bytes())
    assert "No space left" in errors
    assert list(spec.parent.iterdir()) == [spec]


def test_out_writes_the_flags_and_overwrites_only_when_forced(search, tmp_path):
    out = tmp_path / "new.toml"
    output = search(*MIRRORS, "--out", out, "--json")[1]
    assert saved_symbols(out) == json.loads(output)["placement"]
    assert tomllib.loads(out.read_text())["drives"]["afr"] == ["4%", "4%", "1%", "1%"]
    status, output, errors = search(EXAMPLE, "--out", out)
    assert (status, output, len(saved_symbols(out))) == (2, "", 4)
    assert "--force" in errors
    assert search(EXAMPLE, "--out", out, "--force")[0] == 0
    assert out.read_text().startswith(EXAMPLE.read_text())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("SPEC", "--save", "--rebuild", "1h"), "--save: needs the whole system"),
        ((*MIRRORS, "--save"), "--out FILE"),
        (("SPEC", "--save", "--out", "SPEC"), "contradicts --save"),
        (("SPEC", "--force"), "no effect without --out"),
        (("SPEC", "--out", "-"), "no place for a file"),
        (("SPEC", "--out", "no/such/folder.toml"), "folder that does not exist"),
        (("SPEC", "SPEC"), "place takes one"),
        (("SPEC", "--seed", "-1"), "--seed"),
        (("SPEC", "--time-limit", "3"), "--time-limit"),
        (("SPEC", "--precision", "80%"), "--precision"),
        (("--code", "table:2+2:100%,100%,67%"), "--code: a table"),
    ],
)
def test_bad_input(run, spec, arguments, message):
    status, output, errors = run("place", *(spec if a == "SPEC" else a for a in arguments))
    assert (status, output) == (2, "")
    assert message in errors
    assert spec.read_bytes() == EXAMPLE.read_bytes()

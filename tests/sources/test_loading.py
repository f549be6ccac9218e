import pytest

from perdure.build import resolve
from perdure.errors import InputError
from perdure.sources import load, load_all


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('code = "8+2"\n\n[drives]\nafrr = "1%"', "line 4: drives.afrr: no such key; did you mean"),
        ('code = "8+2"\ndrives = {afr = 2}', "line 2: drives.afr: '2' is ambiguous"),
        ('code = "8+2"\nrepair.rebuild = "12"', "line 2: repair.rebuild:"),
        ('code = "8+2"\n[drivs]', "line 2: drivs: no such key"),
        ('code = "8+2"\n[drives]\nure = 1e-15', "line 3: drives.ure: needs the size"),
        ('code = "8+2"\n[drives]\ncount = 20_000_000', "line 3: drives.count: '20000000' is past"),
        ("[repair]\nrebuild = 12h", 'line 2: the value of rebuild needs quotes; write rebuild = "'),
        ("[drives]\ncount = 1,100", "line 2: count has commas in its number; write count = 1100"),
        ('code = "8+2', "line 1: the quotes in"),
        ("code = \u201c8+2\u201d", "line 1: 'code = \u201c8+2\u201d' has curly quotes"),
        ('code = "8+2"\ncode = "8+3"', "line 2: 'code = \"8+3\"' repeats a key"),
        ('code = "8+2"\n[drives\n', "line 2: expected ']'"),
        ("code =", "line 1: code has no value"),
        ("# nothing yet\n", "is empty"),
        ('mission = "1y"', "code: is missing"),
    ],
)
def test_a_bad_spec_is_refused_with_its_place(save, text, expected):
    with pytest.raises(InputError) as caught:
        load(save(text, "pool.toml"))
    assert expected in str(caught.value)
    assert "pool.toml" in str(caught.value)
    assert caught.value.key is None


def test_overrides_come_before_validation(save):
    spec = save('[drives]\nafr = "bad"', "archive.toml")
    system = load(spec, overrides={"code": "8+2", "drives.mttf": "1e6h"})
    assert (system.name, system.drives.afr, system.drives.mttf) == ("archive", None, "1e6h")
    assert load(overrides={"code": "rep3"}).code == "rep3"


@pytest.mark.parametrize("key", ["drives.afr", "drives.afrr", "repair.bandwidth", "mission.x"])
def test_a_bad_override_keeps_its_key(save, key):
    with pytest.raises(InputError) as caught:
        load(save('code = "8+2"\nmission = "1y"'), overrides={key: "50MB/s"})
    assert caught.value.key == key


def test_layers_lie_over_every_layout_in_order(save, examples):
    first = save('[drives]\nafr = "1%"\ncapacity = "4TB"\nfill = "50%"')
    second = save('[drives]\nafr = "2%"')
    files = first, save('code = "rep3"', "small.toml"), examples / "zpool-list.txt", second
    systems = load_all(*files, overrides={"drives.fill": "10%"})
    assert [system.name for system in systems] == ["small", "tank"]
    for system in systems:
        drives = system.drives
        assert (drives.afr, drives.capacity, drives.fill) == ("2%", "4TB", "10%")
    assert systems[1].source.keys == ()


def test_an_error_names_the_layer_that_caused_it(save, examples, refusal):
    layer = save('\n[drives]\nafr = "lots"', "drives.toml")
    assert "drives.toml, line 3" in refusal(examples / "zpool-status.txt", layer)


def test_a_spec_inside_a_tools_output_is_not_skipped(save, examples, refusal):
    text = (examples / "zpool-status.txt").read_text() + '[drives]\nafr = "2%"\n'
    assert "separate files" in refusal(save(text))


def test_load_chooses_by_name(save):
    files = save('code = "rep2"', "one.toml"), save('code = "rep3"', "two.toml")
    assert load(*files, pool="two").code == "rep3"
    for pool in (None, "tw", "zzz"):
        with pytest.raises(InputError, match="one, two"):
            load(*files, pool=pool)


@pytest.mark.parametrize(
    ("overrides", "drives", "margin"),
    [({"code": "mirror:2"}, 12, 1), ({"drives.count": 18}, 18, 2), ({"code": "9+3"}, 12, 3)],
)
def test_a_tools_layout_can_be_reshaped(examples, overrides, drives, margin):
    system = load(examples / "zpool-list.txt", overrides=overrides)
    layout = resolve(system).layout
    assert (layout.drives, layout.margin, system.drives.names) == (drives, margin, None)
    assert "as given" in system.source.notes[0]


def test_reshaping_that_would_mislead_is_refused(examples, refusal):
    degraded = examples / "zpool-degraded.txt"
    assert "set drives.failed too" in refusal(degraded, overrides={"code": "mirror:2"})
    assert load(degraded, overrides={"code": "mirror:2", "drives.failed": []}).code == "mirror:2"
    assert "whole groups of 7" in refusal(examples / "zpool-list.txt", overrides={"code": "4+3"})


def test_the_format_may_be_quoted(save):
    assert load_all(save('format = "1"\ncode = "8+2"'))[0].format == 1

import json


def test_json_has_the_whole_profile(run):
    status, output, _ = run("code", "xor:5:7,11,29", "--erased", "4,7", "--json")
    profile = json.loads(output)
    assert status == 0
    assert (profile["mev"], profile["survivable"]) == ([0, 1, 10], [1, 8, 27, 40])
    assert len(profile["minimal_erasures"]) == 1 + 10 + 11
    assert profile["erased"] == {"symbols": [4, 7], "fatal": True, "repair_reads": None}


def test_a_local_repair_reads_only_its_group(run):
    assert "reads 6: {1,2,3,4,5,12}" in run("code", "lrc:12,2,2", "--erased", "0")[1]


def test_an_unsafe_code_is_shown_with_a_warning(run):
    status, output, _ = run("code", "xor:3:3")
    assert status == 0
    assert "No parity covers data symbol 2" in output


def test_a_symbol_out_of_range_is_refused(run):
    status, _, errors = run("code", "4+2", "--erased", "6")
    assert (status, errors) == (
        2,
        "perdure: --erased: there is no symbol '6'; they are numbered 0 to 5\n",
    )

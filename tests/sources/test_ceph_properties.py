"""Ceph's output, saved oddly or damaged: a valid system or a clear refusal."""

import copy
import gzip
import json
from random import Random

import pytest
from ceph_outputs import BY_OSD, NONE, Cluster

from perdure import InputError, load_all
from perdure.build import resolve

ODD_VALUES = (None, -1, 0, 1, 2, 5, -10, NONE, 10**30, 0.5, 1e-320, "", "x", "osd", "host", [], {})


def outputs():
    cluster = Cluster(racks=2).pool(pg_num=4).pool("ec", 4, BY_OSD, k=2, m=2).down(3)
    cluster.listed([0, 2, 4, 6]).listed([1, NONE, 5, 7], state="active+undersized+degraded")
    cluster.states = {"active+clean": 4, "active+undersized+degraded": 2}
    cluster.metadata[0]["bluefs_db_devices"] = cluster.metadata[1]["bluefs_db_devices"] = "sdz"
    whole = [cluster.report(), cluster.pg_dump(), cluster.tree(), cluster.metadata]
    return json.loads(json.dumps(whole))


def places_in(value):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(inner, dict | list):
            yield from places_in(inner)


def loads(*files):
    try:
        systems = load_all(*files)
    except InputError as error:
        message = str(error)
    else:
        return resolve(systems[-1]).user_data > 0
    assert message.isprintable()
    assert any(file.name in message for file in files)
    assert ";" in message
    return False


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode("utf-8-sig")),
        lambda text: f"[root@mon ~]# ceph\n\x1b[0mdumped all\n{text}\nreport 77\n[root@mon ~]# ",
        lambda text: text.replace('"stray": []', '"stray": [], "var": -nan'),
    ],
)
def test_the_way_of_saving_changes_nothing(save, resave):
    texts = [json.dumps(output, indent=4) for output in outputs()]
    assert load_all(*(save(resave(text)) for text in texts)) == load_all(*map(save, texts))


def test_a_file_cut_at_either_end_is_refused(save):
    stream, texts = Random(1), [json.dumps(output, indent=4) for output in outputs()]
    report = save(texts[0])
    assert loads(report)
    for text in texts:
        for cut in (1, 7, len(text) - 1, *stream.sample(range(1, len(text)), 10)):
            assert not loads(report, save(text[:cut]))
            assert not loads(report, save(text[cut:]))
            assert not loads(save(f"{texts[0]}\n{text[:cut]}"))


def test_changed_values_give_a_system_or_a_refusal(save):
    stream, outcomes = Random(2), []
    for _ in range(250):
        changed = outputs()[: stream.randint(1, 4)]
        for _ in range(stream.randint(1, 2)):
            holder, key = stream.choice(list(places_in(stream.choice(changed))))
            if stream.random() < 0.25:
                del holder[key]
            else:
                holder[key] = copy.copy(stream.choice(ODD_VALUES))
        outcomes.append(loads(*(save(json.dumps(output)) for output in changed)))
    assert 0.1 < sum(outcomes) / len(outcomes) < 0.9


def test_a_bucket_that_holds_itself_is_refused(save, refusal):
    report = outputs()[0]
    report["crushmap"]["buckets"][1]["items"].append({"id": -1, "weight": 1})
    assert "holds itself" in refusal(save(json.dumps(report)))


def test_a_name_in_a_code_page_is_refused(save, refusal):
    text = json.dumps(Cluster().pool("données").report(), ensure_ascii=False)
    assert "not UTF-8" in refusal(save(text.encode("cp1252")))

import json
import os
import shutil

import pytest
from programs import call, free_port, running, succeeds, wait_for

import perdure
from perdure.build import resolve

KEY, SECRET = "tester", "not-a-secret"


@pytest.fixture
def design():
    settings = {"drives.count": 8, "drives.capacity": "4TB", "shocks": "none"}
    return perdure.design(settings, nines=5, for_="minio").designs[0]


@pytest.fixture
def drives(design, tmp_path, monkeypatch):
    """The folders of a server that was started by the design's own command."""
    address = f"127.0.0.1:{free_port()}"
    quiet = {"MINIO_CI_CD": "1", "MINIO_UPDATE": "off", "MINIO_BROWSER": "off"}
    login = {"MINIO_ROOT_USER": KEY, "MINIO_ROOT_PASSWORD": SECRET, "HOME": str(tmp_path)}
    monkeypatch.setenv("MC_CONFIG_DIR", str(tmp_path / "mc"))
    command = f"exec env {design.command.replace('/mnt', str(tmp_path))} --address {address}"
    with running("sh", "-c", command, env=os.environ | quiet | login):
        wait_for(lambda: succeeds("mc", "alias", "set", "toy", f"http://{address}", KEY, SECRET))
        wait_for(lambda: succeeds("mc", "mb", "--ignore-existing", "toy/bucket"))
        yield [tmp_path / f"drive{n}" for n in range(1, 9)]


def fail(folder):
    shutil.move(folder, f"{folder}.away")
    folder.write_text("")


def test_check_reads_what_the_design_described(design, drives, run, only):
    def checked():
        status, output, _ = run("check", "--via", only("mc"), "--json", "--shocks", "none")
        [result] = json.loads(output)["results"]
        return status, result

    status, result = checked()
    assert (status, result["code"], result["layout"]["drives"]) == (0, design.code, 8)
    fail(drives[2])
    wait_for(lambda: checked()[1]["layout"]["failed"])
    assert checked()[1]["now"]["actions"][0]["drives"][0].endswith("drive3")


def test_writes_stop_at_the_quorum_that_is_read(drives, tmp_path):
    (info := tmp_path / "info.json").write_text(call("mc", "admin", "info", "--json", "toy"))
    quorum = perdure.load(info).to_dict()["availability"]["write_quorum"]
    copy = ["timeout", 5, "mc", "cp", info]
    for folder in drives[quorum:]:
        fail(folder)
    wait_for(lambda: succeeds(*copy, "toy/bucket/enough"), 60)
    fail(drives[0])
    assert not succeeds(*copy, "toy/bucket/too-few")


def test_the_text_gives_what_the_json_does(drives, tmp_path):
    def read(*flags):
        (info := tmp_path / "info").write_text(call("mc", "admin", "info", *flags, "toy"))
        return resolve(perdure.load(info)).layout

    text, whole = read(), read("--json")
    assert (text.drives, text.margin) == (whole.drives, whole.margin)
    assert text.usable_bytes == pytest.approx(whole.usable_bytes, rel=0.05)
    fail(drives[2])
    wait_for(lambda: read().failed == 1)

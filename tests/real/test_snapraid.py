import shutil
from random import Random

import pytest
from programs import call, succeeds

import perdure


def test_too_many_failures_lose_only_the_failed_drives(tmp_path):
    folders = [tmp_path / name for name in ("d0", "d1", "d2", "p")]
    contents = [Random(n).randbytes(300_000 * (n + 1)) for n in range(3)]
    for folder, content in zip(folders, [*contents, b""], strict=True):
        folder.mkdir()
        (folder / "file").write_bytes(content)
    lines = [f"parity {folders[3]}/parity", *(f"content {tmp_path}/content{n}" for n in (1, 2))]
    lines += [f"data {folder.name} {folder}" for folder in folders[:3]]
    (settings := tmp_path / "snapraid.conf").write_text("\n".join([*lines, ""]))
    snapraid = ["snapraid", "--test-skip-device", "-c", settings]
    call(*snapraid, "sync")
    (tmp_path / "status").write_text(call(*snapraid, "status"))

    def share_lost(scenario):
        keys = {"what_if": scenario, "drives.capacity": ["1TB", "2TB", "3TB", "3TB"]}
        system = perdure.load(settings, tmp_path / "status", overrides=keys | {"drives.fill": 1})
        assert system.code == "snapraid:3+1"
        return perdure.assess(system, method="markov").what_if[0].share_lost

    def really_lost(*failed):
        for number in failed:
            shutil.rmtree(folders[number])
            folders[number].mkdir()
        succeeds(*snapraid, "fix")
        files = [folder / "file" for folder in folders[:3]]
        pairs = zip(files, contents, strict=True)
        return sum(len(own) for file, own in pairs if not file.exists() or file.read_bytes() != own)

    assert really_lost(1) == share_lost("drive d1") == 0
    assert really_lost(0, 2) / sum(map(len, contents)) == pytest.approx(share_lost("drives d0, d2"))

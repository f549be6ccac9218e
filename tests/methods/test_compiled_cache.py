import tempfile

from perdure.methods.simulation.kernels import jit


def test_falls_back_to_the_temporary_folder_when_home_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "home").write_text("a file, so nothing can be made under it")
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert jit._cache_folder.__wrapped__().parent.parent == tmp_path

import gzip
import io
import sys

import pytest

from perdure.sources import files, load

SPEC = 'name = "a"\ncode = "8+2"\n\n[drives]\ncapacity = "12 TB"\n'
SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with a mark": lambda text: text.encode("utf-16"),
    "utf-16-le": lambda text: text.encode("utf-16-le"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "code page": lambda text: ("# Zoë\n" + text.replace(" ", "\xa0")).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "double spaced": lambda text: text.replace("\n", "\n\n"),
    "no last newline": str.rstrip,
    "tabs as spaces": lambda text: text.expandtabs(4),
    "non-breaking spaces": lambda text: text.replace(" ", "\xa0"),
    "colour": lambda text: "".join(f"\x1b[1;33m{line}\x1b[0m\n" for line in text.splitlines()),
    "prompts": lambda text: f"root@nas:~# cat pool\n{text}root@nas:~# ",
    "log lines": lambda text: f"2025-03-01 10:00:00 start\n{text}Mar  1 10:00:01 nas done\n",
    "fences": lambda text: f"```\n{text}```\n",
}


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("example", [None, "zpool-degraded.txt", "zpool-list.txt"])
def test_the_way_a_file_is_saved_changes_nothing(save, examples, example, form):
    text = (examples / example).read_text() if example else SPEC
    assert load(save(SAVED_AS[form](text))) == load(save(text))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (bytes(range(256)), "is binary"),
        (bytes(100), "is binary"),
        (b"PK\x03\x04abc", "unpack it"),
        (gzip.compress(SPEC.encode(), mtime=0)[:-9], "gzip data is cut short"),
        (SPEC.encode("utf-16")[:-1], "UTF-16 text is cut short"),
        ('name = "Zoë"'.encode("cp1252"), "line 1: this line is not UTF-8"),
        (b"Dear diary", "give a TOML spec, or the output of one of: zpool status, "),
        (b'{"weather": {}}', "is not recognised"),
    ],
)
def test_unusable_content_is_refused_by_file_name(save, refusal, content, cause):
    message = refusal(save(content, "odd.bin"))
    assert "odd.bin" in message
    assert cause in message


def test_paths_that_cannot_be_read(tmp_path, refusal):
    assert "no such file" in refusal(tmp_path / "absent")
    assert "no such file" in refusal("")
    assert "is a directory" in refusal(tmp_path)
    (tmp_path / "loop").symlink_to("loop")
    assert "cannot be read" in refusal(tmp_path / "loop")


def test_the_size_limit_holds_for_files_gzip_and_standard_input(save, refusal, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 1000)
    large = (SPEC + "#" * 1000).encode()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(large)))
    for file in (save(large), save(gzip.compress(large)), "-"):
        assert "more than the limit" in refusal(file)


@pytest.mark.parametrize("depth", [70, 100_000])
def test_deep_nesting_is_refused(save, refusal, depth):
    nested = "[" * depth + "]" * depth
    for text in (
        f"code = {nested}",
        "a." * depth + "b = 1\n[drives]",
        "[" + "a." * depth + "b]\n[drives]",
        f'{{"output_version": {{}}, "pools": {nested}}}',
    ):
        assert "limit of 64 levels" in refusal(save(text))


def test_standard_input(monkeypatch, refusal):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SPEC.encode("utf-16"))))
    assert load("-").code == "8+2"
    assert "only once" in refusal("-", "-")
    monkeypatch.setattr(sys, "stdin", io.StringIO('code = "rep3"'))
    assert load("-").name is None


def test_a_terminal_is_not_waited_for(monkeypatch, refusal):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stdin", Terminal())
    assert "nothing is piped in" in refusal("-")

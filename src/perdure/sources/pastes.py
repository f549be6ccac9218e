"""Output as people post it: quoted, fenced, or among other commands. Lines keep their numbers."""

import html
import re
from itertools import pairwise
from typing import NamedTuple

# Anything longer was saved by a program, and is read as it is.
MOST_PASTED = 5_000_000
_TOOLS = "zpool|zfs|cat|mdadm|mdcmd|lsblk|smartctl|mcli|mc|ceph|btrfs|snapraid|storcli|perccli|df"
PROMPT = re.compile(
    r"^[ \t]*(?:\(\S+\) )?"
    r"(?:\[?[\w.-]+@[\w.-]+[^=\n]{0,200}?[$#%>]|PS [^=\n]{0,200}?>|(?:ba|z)?sh-[\d.]+[$#]|\$"
    rf"|[\w.~/:-]{{0,80}} ?[#%$](?= (?:sudo +)?(?:\S*/)?(?:{_TOOLS})(?:64|2)? ))(?: +(.*)|$)",
    re.MULTILINE,
)
_QUOTE_MARKS = re.compile(r"^(?: {0,3}> ?)+", re.MULTILINE)
_FENCE = re.compile(
    r"^[ \t]*(?:`{3,}|~{3,})[\w-]*[ \t]*$|`{3,}|\[/?(?:code|quote|spoiler)(?:=[^\]\n]{0,80})?\]"
    r"|</?(?:pre|code|details)>|<br ?/?>|\{(?:code|noformat)\}",
    re.MULTILINE | re.IGNORECASE,
)
_IN_TICKS = re.compile(r"^([ \t]*)`([^`\n]*)`[ \t]*$", re.MULTILINE)
_ENTITY = re.compile(r"&(?:lt|gt|quot|nbsp|amp|#x20|#32|#39|#x200B);")
_ESCAPED = re.compile(r"(?<!\\)\\([_\[\]*#>-])")
_JSON_EDGE = re.compile(r"^(?=[{\[][ \t]*(?:$|[\"{]))|(?<=^[}\]]\n)", re.MULTILINE)


class Passage(NamedTuple):
    """What follows one prompt, with it. `command` is None for what comes before the first."""

    command: str | None
    text: str


def unmarked(text: str) -> str:
    """Without what a forum, a chat or a mail adds."""
    if len(text) > MOST_PASTED:
        return text
    text = _ENTITY.sub(lambda found: html.unescape(found[0]), text)
    text = text.replace("\xa0", " ").replace("\u200b", "")
    text = _IN_TICKS.sub(r"\1\2", _FENCE.sub("", _QUOTE_MARKS.sub("", text)))
    return _ESCAPED.sub(r"\1", text)


def fenced(text: str) -> tuple[str, str]:
    """What is inside Markdown fences, or else all; and what is outside. Neither is quoted."""
    if len(text) > MOST_PASTED:
        return text, ""
    lines = text.split("\n")
    if all(_QUOTE_MARKS.match(line) for line in lines if "=" in line):
        lines = _QUOTE_MARKS.sub("", text).split("\n")
    marks = [number for number, line in enumerate(lines) if re.match(r"\s*(```|~~~)", line)]
    if not marks or len(marks) % 2:
        return "\n".join(lines), ""
    inside = {n for a, b in zip(marks[::2], marks[1::2], strict=True) for n in range(a + 1, b)}
    return (
        "\n".join(line * (number in inside) for number, line in enumerate(lines)),
        "\n".join(line for number, line in enumerate(lines) if number not in inside),
    )


def passages(text: str) -> list[Passage]:
    """The text, cut before each prompt."""
    prompts = list(PROMPT.finditer(text)) if len(text) <= MOST_PASTED else []
    edges = [0, *(prompt.start() for prompt in prompts), len(text)]
    commands = [None, *((prompt[1] or "").strip() for prompt in prompts)]
    return [Passage(one, text[a:b]) for one, (a, b) in zip(commands, pairwise(edges), strict=True)]


def cut_at_json(passage: Passage) -> list[Passage]:
    """For several tools' output with no prompt between them."""
    return [Passage(None, part) for part in _JSON_EDGE.split(passage.text)]


def command_before(text: str, offset: int) -> str:
    """That of the last prompt before a place."""
    prompts = list(PROMPT.finditer(text, max(offset - 20_000, 0), offset))
    return prompts[-1][1] or "" if prompts else ""

"""Every tool's answers, joined into systems. A tool that fails does not stop the rest."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from perdure.errors import InputError, quote
from perdure.sources.base import TextFile
from perdure.sources.files import plain
from perdure.sources.live import tools
from perdure.sources.live.running import CommandError, MissingError, Runner, find_program
from perdure.sources.live.tools import Gathered
from perdure.sources.readers import read_drafts

# ssh's exit status when it cannot connect.
_NO_CONNECTION = 255
_SIMPLE = (tools.zfs, tools.md, tools.ceph, tools.snapraid, tools.controllers, tools.block_devices)


class Survey(NamedTuple):
    """`files` can all be read. `problems` are pairs of a tool and what went wrong with it."""

    host: str
    files: list[TextFile]
    has_layout: bool
    problems: list[tuple[str, str]]
    summary: str


def survey(runner: Runner, aliases: Sequence[str], *, wake: bool) -> Survey:
    host = _host_name(runner)
    with ThreadPoolExecutor(len(_SIMPLE) + 3) as threads:
        simple = [threads.submit(tool, runner) for tool in _SIMPLE]
        btrfs = threads.submit(list, tools.btrfs(runner))
        minio = threads.submit(list, tools.minio(runner, host, aliases))
        drives = threads.submit(tools.smartctl, runner, wake=wake)
    gathered: list[Gathered] = [one.result() for one in simple]
    gathered += [*btrfs.result(), *minio.result(), drives.result()]
    for one in gathered:
        _keep_readable(one)
    return Survey(
        host=host,
        files=[file for one in gathered for file in (*one.files, *one.extras)],
        has_layout=any(one.files for one in gathered),
        problems=[(one.tool, problem) for one in gathered for problem in one.problems],
        summary=_summary(gathered),
    )


def _host_name(runner: Runner) -> str:
    """It comes first and alone, so that a prefix asks for its password once."""
    via = quote(" ".join(runner.prefix))
    if runner.prefix and not find_program(runner.prefix[0]):
        raise InputError(f"there is no program {quote(runner.prefix[0])}", key="--via")
    try:
        reply = runner.run(*tools.HOST_NAME.split())
    except MissingError:
        return ""
    except CommandError as error:
        raise InputError(f"{via} {error}", key="--via") from None
    if reply.status == _NO_CONNECTION:
        raise InputError(f"{via} failed: {reply.complaint}", key="--via")
    # A login script may have printed something first.
    words = plain(reply.output.decode(errors="replace").strip().rpartition("\n")[2]).split()
    return words[0][:253] if len(words) == 1 and not reply.status else ""


def _keep_readable(found: Gathered) -> None:
    def fault(files: list[TextFile]) -> list[str]:
        try:
            read_drafts(files)
        except InputError as error:
            return [str(error)]
        return []

    if not (found.files or found.extras) or not (problems := fault(found.files + found.extras)):
        return
    if found.files and (own := fault(found.files)):
        found.files, found.extras, problems = [], [], own
    else:
        found.extras = [extra for extra in found.extras if not fault([*found.files, extra])]
    found.problems += problems


def _summary(gathered: list[Gathered]) -> str:
    states: dict[str, list[str]] = {"Read": [], "Failed": [], "Nothing in": [], "Not installed": []}
    has_layout = any(one.files for one in gathered)
    for tool in dict.fromkeys(one.tool for one in gathered):
        own = [one for one in gathered if one.tool == tool]
        if any(one.files or one.extras for one in own):
            states["Read"].append(tool)
        elif any(one.problems for one in own):
            states["Failed"].append(tool)
        elif not has_layout or tool == "smartctl":
            is_installed = all(one.is_installed for one in own)
            states["Nothing in" if is_installed else "Not installed"].append(tool)
    sentences = [f"{state}: {', '.join(names)}." for state, names in states.items() if names]
    remarks = [f"{one.tool}: {'; '.join(one.remarks)}." for one in gathered if one.remarks]
    return " ".join(sentences + remarks)

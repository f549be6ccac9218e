"""btrfs file systems, from one of its commands or several."""

import math
from collections.abc import Sequence

from perdure.errors import InputError
from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.btrfs.describe import describe
from perdure.sources.btrfs.outputs import (
    COMMAND,
    MISSING,
    SIGNS,
    FileSystem,
    read_outputs,
    with_errors,
)


def _recognises(file: TextFile) -> bool:
    return any(sign.search(file.head) for sign in SIGNS)


def _read(files: Sequence[TextFile]) -> list[Draft]:
    outputs = [output for file in files for output in read_outputs(file)]
    systems: list[FileSystem] = []
    # The fullest account of each comes first.
    for output in sorted(outputs, key=_lacks):
        partners = [one for one in systems if _is_same(one, output, systems)]
        if output.devices and not partners:
            systems.append(output)
        for system in partners[:1] if output.devices or len(partners) == 1 else ():
            system.name = system.name or output.name
            if not (system.usages and all(system.usages.values())):
                system.usages |= output.usages
    if not (known := [system for system in systems if system.usages]):
        lack = "profiles, such as RAID1" if systems else "devices"
        raise files[0].error(f"does not show its {lack}; give {COMMAND} MOUNT, run as root")
    for system in (one for one in systems if not one.usages):
        known[0].notes.append(
            f"Warning: the file system on {next(iter(system.devices))} is not assessed, as its "
            f"profiles are not shown; give {COMMAND} for it too."
        )
    ailing = {device for file in files for device in with_errors(file)}
    return [_draft(system, ailing) for system in known]


def _lacks(output: FileSystem) -> tuple[bool, ...]:
    return (
        not output.devices,
        not output.usages,
        not all(output.usages.values()),
        bool(output.notes),
    )


def _is_same(system: FileSystem, output: FileSystem, systems: list[FileSystem]) -> bool:
    if output.devices:
        # Hosts name their drives alike, so whole accounts in two files are of two file systems.
        is_whole = output.usages and all(output.usages.values())
        present = {name for name in output.devices if not name.startswith(MISSING)}
        is_alike = present == {name for name in system.devices if not name.startswith(MISSING)}
        return is_alike and (system.file is output.file or not is_whole)
    used = sum(sizes[1] for sizes in output.usages.values() if sizes)
    return len(systems) == 1 or math.isclose(system.used or -1, used, rel_tol=0.02)


def _draft(system: FileSystem, ailing: set[str]) -> Draft:
    try:
        document = describe(system, ailing)
    except InputError as error:
        raise system.cut_short(error.problem) from None
    return Draft(document, system.file, lambda _key: system.file.place(system.line))


READER = Reader(COMMAND, _recognises, _read)

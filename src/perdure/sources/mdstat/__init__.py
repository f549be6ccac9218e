"""Linux md arrays, from `/proc/mdstat` and `mdadm --detail`."""

from collections.abc import Sequence

from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.mdstat.arrays import (
    ARRAY_LINE,
    FIRST_LINE,
    LAST_LINE,
    Listing,
    Stanza,
    read_stanzas,
)
from perdure.sources.mdstat.detail import LEVEL_LINE, TABLE_HEADER, read_details
from perdure.sources.mdstat.host import describe_host

_SIGNS = (FIRST_LINE, ARRAY_LINE, LAST_LINE, LEVEL_LINE, TABLE_HEADER)


def _recognises(file: TextFile) -> bool:
    return any(sign.search(file.head) for sign in _SIGNS)


def _read(files: Sequence[TextFile]) -> list[Draft]:
    found = {file: _distinct(read_stanzas(file)) for file in files}
    known = {_outline(one) for own in found.values() for host in own for one in host.stanzas}
    for file, own in found.items():
        details = {one.name: one for one in read_details(file)}
        if not (own or details):
            raise file.error("lists no array; give /proc/mdstat from a host with one assembled")
        _add_details(file, own, [one for one in details.values() if _outline(one) not in known])
    hosts = [(file, listing) for file, own in found.items() for listing in own]
    drafts = []
    for file, listing in hosts:
        # Every host has an md0, so the results must say which one they are for.
        host = (file.stem or "mdstat") + f":{listing.stanzas[0].line}" * (len(found[file]) > 1)
        drafts += _drafts(file, listing, f"{host}/" if len(hosts) > 1 else "")
    return drafts


def _outline(array: Stanza) -> tuple[object, ...]:
    """What both commands show alike. They may call an array md127 and md/data."""
    working = frozenset(one.name for one in array.members if not one.flags.strip("W"))
    return array.level, array.health.count("_"), working


def _distinct(hosts: list[Listing]) -> list[Listing]:
    """Of copies that agree, the last."""
    return list({tuple(map(_outline, host.stanzas)): host for host in hosts}.values())


def _add_details(file: TextFile, hosts: list[Listing], details: list[Stanza]) -> None:
    names = {one.name for host in hosts for one in host.stanzas}
    if clash := next((one for one in details if one.name in names), None):
        raise file.error(
            f"/proc/mdstat and mdadm --detail disagree on {clash.name}; give only the later one",
            clash.line,
        )
    if len(hosts) == 1:
        hosts[0].stanzas.extend(details)
    elif details:
        hosts.append(Listing(details, []))


def _drafts(file: TextFile, listing: Listing, prefix: str) -> list[Draft]:
    def draft(line: int, document: dict[str, object]) -> Draft:
        return Draft(document, file, lambda _key: file.place(line))

    described = describe_host(file, listing.stanzas, prefix)
    for _, document in described:
        document["source"]["tool"] = listing.stanzas[0].tool
        if listing.cuts:
            document["source"]["notes"].append(
                f"Warning: other arrays may have been cut off, as {' and '.join(listing.cuts)}."
            )
    return [draft(line, document) for line, document in described]


READER = Reader("cat /proc/mdstat", _recognises, _read)

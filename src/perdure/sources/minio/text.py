"""The plain text of `mc admin info`, which counts each server's drives and does not list them."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise, zip_longest
from typing import NamedTuple

from perdure.sources.minio.info import OFFLINE, OK, Drive, Info, Server, Slot, incomplete
from perdure.sources.minio.sets import MOST_DRIVES, WIDEST_SET
from perdure.sources.phrases import rounded_size

TOTALS = re.compile(
    r"^[ \t]*(\d{1,9}) drives? online, (\d{1,9}) drives? offline(?:, EC:(\d{1,2}))?", re.MULTILINE
)
DRIVES = re.compile(r"^[ \t]*Drives:[ \t]+(\d{1,9})/(\d{1,9}) OK", re.MULTILINE)
_SERVER = re.compile(r"^[ \t]*(?:[^\w\s]{1,3}[ \t]+)?(\S+)[ \t]*\n\s*Uptime:(.*)", re.MULTILINE)
_LISTED_POOL = re.compile(
    r"\b(\d{1,4})\w\w, Erasure sets: (\d{1,9}), Drives per erasure set: (\d{1,9})"
)
_POOL_ROW = re.compile(
    r"\b(\d{1,4})(?:st|nd|rd|th)\W+?([\d.]{1,6})% \(total: (\d{1,6}(?:\.\d+)?) (\w*)B\)"
    r"\W+(\d{1,9})\W+(\d{1,9})"
)


class _Counted(NamedTuple):
    name: str
    is_online: bool
    working: int
    drives: int
    pools: list[int]


class _Pool(NamedTuple):
    """`usable` is the room of the drives that hold data and not parity."""

    sets: int
    width: int
    usable: int = 0
    fill: float = 0.0


def read_text(text: str) -> tuple[Info, list[str]]:
    """The same as from the JSON, and what had to be guessed."""
    notes: list[str] = []
    totals, servers = TOTALS.search(text), _servers(text)
    pools = {int(n): _Pool(int(sets), int(width)) for n, sets, width in _LISTED_POOL.findall(text)}
    for number, used, size, prefix, width, sets in _POOL_ROW.findall(text):
        usable = rounded_size(size, prefix) if prefix[:1] in "KMGTPE" else 0
        fill = float(used) / 100 if used.count(".") < 2 and used != "." else 0.0
        pools[int(number)] = _Pool(int(sets), int(width), usable, fill)
    listed = sum(server.drives for server in servers)
    online, offline = map(int, totals.groups()[:2]) if totals else (None, 0)
    count = listed if online is None else online + offline
    if max(count, listed, sum(one.sets * one.width for one in pools.values())) > MOST_DRIVES:
        raise incomplete(f"its drives are past the limit of {MOST_DRIVES:,}")
    peers = max(map(int, re.findall(r"Network:[ \t]+\d+/(\d{1,9})", text)), default=0)
    if listed != count or len(servers) < peers or not count:
        if not (pools and totals):
            raise incomplete("some servers are cut off, and so are the erasure sets")
        notes.append("Warning: some servers are cut off, so the servers are left out.")
        servers = []
    pools = pools or _usual_pools(servers, notes)
    if sorted(pools) != [*range(1, len(pools) + 1)] or count != sum(
        pool.sets * pool.width for pool in pools.values()
    ):
        raise incomplete(f"the erasure sets do not hold the {count:,} drives")
    if totals and totals[3]:
        parity = int(totals[3])
    else:
        parity = _usual_parity(pools[1].width)
        notes.append(f"Warning: the parity is not shown, and is taken to be the usual EC:{parity}.")
    shapes = [(pools[number].sets, pools[number].width) for number in sorted(pools)]
    if not all(sets and 2 * parity <= width for sets, width in shapes) or not pools[1].width:
        raise incomplete(f"MinIO allows no such sets with a parity of {parity}")
    placed = _placed(servers, pools, parity, notes) if servers else []
    return Info(placed, parity, None, None, shapes, online, offline), notes


def _servers(text: str) -> list[_Counted]:
    found, servers = list(_SERVER.finditer(text)), {}
    for one, (start, end) in zip(
        found, pairwise([*(one.start() for one in found), len(text)]), strict=True
    ):
        drives = DRIVES.search(text, start, end)
        pools = re.search(r"Pool:[ \t]+([\d, ]+)", text[start:end])
        working, count = map(int, drives.groups()) if drives else (0, 0)
        numbers = [int(number[:6]) for number in re.findall(r"\d+", pools[1])] if pools else []
        servers[one[1]] = _Counted(one[1], "offline" not in one[2], working, count, numbers)
    return list(servers.values())


def _usual_pools(servers: list[_Counted], notes: list[str]) -> dict[int, _Pool]:
    """MinIO takes the widest set that divides the drives, and that the servers share evenly."""
    pools = {}
    for number in {number for server in servers for number in server.pools} or {1}:
        own = [server for server in servers if server.pools in ([], [number])]
        count = sum(server.drives for server in own)
        widths = [width for width in range(1, WIDEST_SET + 1) if not count % width]
        even = [w for w in widths[1:] if own and not (w % len(own) and len(own) % w)]
        pools[number] = _Pool(count // (even or widths)[-1], (even or widths)[-1])
    sizes = ", ".join(str(pool.width) for pool in pools.values())
    notes.append(f"Warning: the size of an erasure set is not shown, and is taken to be {sizes}.")
    return pools


def _usual_parity(width: int) -> int:
    return min(width // 2, 4)


def _placed(
    servers: list[_Counted], pools: dict[int, _Pool], parity: int, notes: list[str]
) -> list[Server]:
    drives: list[list[Drive]] = [[] for _ in servers]
    spoken_for: set[int] = set()
    for number, pool in sorted(pools.items()):
        size = pool.usable // (pool.sets * (pool.width - parity)) or None
        shares = _shares(servers, number, pools, spoken_for)
        turns = zip_longest(*([server] * share for server, share in shares.items()))
        for place, server in enumerate(one for turn in turns for one in turn if one is not None):
            name = f"{servers[server].name}/drive{len(drives[server]) + 1}"
            slot = Slot(number - 1, *divmod(place, pool.width))
            used = round(size * pool.fill) if size else None
            drives[server].append(Drive(name, server, OK, slot, size, used, is_listed=False))
    notes.append(
        "The text lists no drives, so they are dealt to the sets as MinIO does by default."
    )
    _take_offline(servers, drives, parity, notes)
    return [Server(one.name, one.is_online, own) for one, own in zip(servers, drives, strict=True)]


def _shares(
    servers: list[_Counted], number: int, pools: dict[int, _Pool], spoken_for: set[int]
) -> dict[int, int]:
    """Each server's drives in a pool. One that is offline names no pool, and fills a gap."""
    needed = pools[number].sets * pools[number].width
    named = [at for at, server in enumerate(servers) if number in server.pools]
    shares = {at: servers[at].drives for at in named}
    if any(servers[at].pools[1:] for at in named):
        shares = dict.fromkeys(named, needed // len(named))
    for at, server in enumerate(servers):
        if not server.pools and at not in spoken_for and sum(shares.values()) < needed:
            shares[at] = server.drives
            spoken_for.add(at)
    if sum(shares.values()) != needed:
        raise incomplete(f"the servers of pool {number} do not have its {needed:,} drives")
    return dict(sorted(shares.items()))


def _take_offline(
    servers: list[_Counted], drives: list[list[Drive]], parity: int, notes: list[str]
) -> None:
    """Whole servers first. The rest go to the weakest sets that can still take them."""
    down: Counter[object] = Counter()
    for at in sorted(range(len(servers)), key=lambda at: servers[at].working > 0):
        own = drives[at]
        for _ in range(min(servers[at].drives - servers[at].working, len(own))):
            sets = {
                n: drive.slot[:2] for n, drive in enumerate(own) if drive.slot and drive.state == OK
            }
            worst = max(sets, key=lambda n: (down[sets[n]] < parity, down[sets[n]]))
            own[worst] = replace(own[worst], state=OFFLINE)
            down[sets[worst]] += 1
    is_one_set = len({drive.slot[:2] for own in drives for drive in own if drive.slot}) == 1
    if down.total() > 1 and not is_one_set and any(0 < s.working < s.drives for s in servers):
        notes.append(
            "Warning: the sets of the offline drives are not shown. They are taken to share "
            "sets as far as the data survives that; add --json to know."
        )

"""ZFS pools, from `zpool status` and `zpool list -v`, as text or JSON, alone or together."""

import re
from collections.abc import Sequence

from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.json_text import split_json
from perdure.sources.zfs.describe import describe
from perdure.sources.zfs.join import join_pools
from perdure.sources.zfs.json_output import read_json
from perdure.sources.zfs.list_text import LISTING, read_list
from perdure.sources.zfs.shape import check_whole
from perdure.sources.zfs.status_text import POOL_LINE, SURE_ROW, TABLE_HEADER, read_status
from perdure.sources.zfs.tree import Pool

_JSON = re.compile(r'"output_version"\s*:\s*\{')
_ONLY_HEALTHY = re.compile(r"^(?:all pools are|pool '\S+' is) healthy", re.MULTILINE)
_NO_POOLS = re.compile(r"^no pools available", re.MULTILINE)
_SIGNS = (POOL_LINE, _JSON, TABLE_HEADER, SURE_ROW, LISTING, _ONLY_HEALTHY, _NO_POOLS)


def _recognises(file: TextFile) -> bool:
    return any(sign.search(file.head) for sign in _SIGNS)


def _read(files: Sequence[TextFile]) -> list[Draft]:
    pools = [pool for file in files for pool in _pools_in(file)]
    for pool in pools:
        check_whole(pool)
    return [_draft(pool) for pool in join_pools(pools)]


def _pools_in(file: TextFile) -> list[Pool]:
    objects, text = split_json(file) if _JSON.search(file.text) else ([], file.text)
    lines = text.split("\n")
    pools = [
        pool
        for line, output in objects
        if "output_version" in output
        for pool in read_json(file, line, output)
    ]
    pools += read_status(file, lines)
    if LISTING.search(text):
        pools += read_list(file, lines)
    if pools:
        return sorted(pools, key=lambda pool: pool.line)
    if _ONLY_HEALTHY.search(text):
        raise file.error("zpool status -x lists no drives of a healthy pool; run it without -x")
    raise file.error(
        "lists no pool; give the whole output of zpool status, from a host with a pool imported"
    )


def _draft(pool: Pool) -> Draft:
    return Draft(describe(pool), pool.file, lambda _key: pool.file.place(pool.line))


READER = Reader("zpool status", _recognises, _read)

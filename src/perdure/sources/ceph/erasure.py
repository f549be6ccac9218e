"""A pool's code, from its erasure-code profile."""

import re
from collections.abc import Mapping

from perdure.codes import parse_code
from perdure.errors import InputError, quote
from perdure.sources.ceph.formats import ERASURE, REPLICATED, Pool

_MDS_PLUGINS = ("jerasure", "isa", "clay")
_Profile = Mapping[str, str | int]


def code_of(pool: Pool, profiles: Mapping[str, _Profile]) -> tuple[str, list[str]]:
    """The code's name, and what is approximate about it."""
    if pool.type == REPLICATED:
        return f"rep{pool.size}", []
    if pool.type != ERASURE:
        raise InputError(f"is of the unknown type {pool.type}; describe it in a spec")
    if (profile := profiles.get(pool.erasure_code_profile)) is None:
        raise InputError(
            f"needs k and m from the erasure-code profile {quote(pool.erasure_code_profile)}, "
            "which is missing; add the output of ceph osd dump -f json"
        )
    plugin, notes = str(profile.get("plugin", "jerasure")), []
    if plugin == "lrc" and "layers" in profile:
        name = _written_layers(str(profile["layers"]))
    elif plugin == "lrc":
        name = _simple_layers(*(_number(profile, key) for key in "kml"))
    elif plugin == "clay":
        name = "msr:" + ",".join(
            str(_number(profile, key)) for key in "kmd"[: 2 + ("d" in profile)]
        )
    else:
        _check_mds(plugin)
        name = f"{_number(profile, 'k')}+{_number(profile, 'm')}"
    if plugin == "lrc":
        notes.append(
            "a PG goes down unless one pass over the layers finds every shard, and that counts as "
            "a loss. The shards that are left may still be salvaged by hand."
        )
    if (width := parse_code(name).width) != pool.size:
        raise InputError(
            f"has {pool.size} shards, but its profile makes {width}; "
            "the profile has changed since, so describe the pool in a spec"
        )
    return name, notes


def _check_mds(plugin: str) -> None:
    if plugin.partition("_")[0] not in _MDS_PLUGINS:
        raise InputError(
            f"uses the erasure-code plugin {quote(plugin)}, which cannot be modelled; "
            f"those that can are {', '.join(_MDS_PLUGINS)} and lrc. "
            "Describe it in a spec, with its matrix as a gf256 code"
        )


def _number(profile: _Profile, key: str) -> int:
    if not re.fullmatch(r"[1-9][0-9]{0,2}", text := str(profile.get(key, ""))):
        raise InputError(f"has no usable {key} in its profile; save the output again, unedited")
    return int(text)


def _simple_layers(data: int, parity: int, locality: int) -> str:
    """Each local group has its share of the data and the global parities, then its own parity."""
    groups, rest = divmod(data + parity, locality)
    if rest or data % groups or parity % groups:
        raise InputError(f"has k={data}, m={parity} and l={locality}, which make no equal groups")
    whole = ("D" * (data // groups) + "c" * (parity // groups) + "_") * groups
    gap, own = "_" * (locality + 1), "D" * locality + "c"
    local = (gap * group + own + gap * (groups - group - 1) for group in range(groups))
    return "ceph-layers:" + "/".join([whole, *local])


def _written_layers(text: str) -> str:
    # Ceph takes trailing commas here, so this is not JSON.
    for plugin in re.findall(r'plugin"?\s*[=:]\s*"?(\w+)', text):
        _check_mds(plugin)
    return "ceph-layers:" + "/".join(re.findall(r'\[\s*"([Dc_]+)"', text))

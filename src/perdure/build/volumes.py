"""Volumes on unequal drives: a group if data is not striped, and else stripes laid by size."""

import math
from statistics import fmean

import numpy as np

from perdure import units
from perdure.build.drive_values import Medium
from perdure.codes.volumes import Allocated, Unstriped
from perdure.errors import InputError
from perdure.model.cluster import Pool
from perdure.model.group import Drive
from perdure.notes import Note, NoteKind
from perdure.spec.keys import Values
from perdure.symmetric_sums import symmetric_sums

# Makers' drives of one nominal size differ by less than this.
_SLACK = 1.01


def allocated_pools(code: Allocated, stored: list[float]) -> tuple[Pool, ...]:
    return tuple(
        Pool(one.code, np.array(one.drives, np.int32), one.size) for one in code.extents(stored)
    )


def allocated_capacity(code: Allocated, values: Values, notes: list[str]) -> float | None:
    """The user data that fits."""
    if (given := values.get("drives.capacity")) is None:
        return None
    each = given if isinstance(given, tuple) else [given] * code.width
    sizes = [units.parse_bytes(size) for size in each]
    taken, if_even = (
        sum(one.size * one.code.width * len(one.drives) for one in code.data_extents(each))
        for each in (sizes, [fmean(sizes)] * code.width)
    )
    if (unused := 1 - taken / if_even) > 0.01:
        notes.append(f"{unused:.0%} of the space is on drives too large to be matched, and idle.")
    return code.usable(sizes)


def unstriped_pool(code: Unstriped, stored: list[float]) -> Pool:
    data = np.array(stored[: code.data])
    shares = (*(data / data.sum()).tolist(), *[0.0] * code.parity)
    return Pool(code, np.arange(code.width, dtype=np.int32)[None], data.mean(), shares=shares)


def unstriped_medium(code: Unstriped, media: list[Medium]) -> Medium:
    """That of the mean data drive."""
    sizes = [one.capacity or 1.0 for one in media]
    largest = max(one.stored for one in media[: code.data])
    if code.parity and _SLACK * min(sizes[code.data :]) < largest:
        raise InputError(
            f"{code.system}'s parity drives must hold as much as its fullest data drive; "
            "list the data drives first, and the parity drives last",
            key="drives.capacity",
        )
    _, _, sectors, errors, swings = zip(*media, strict=True)
    capacity = fmean(sizes[: code.data])
    fill = fmean(one.stored for one in media[: code.data]) / capacity
    known = capacity if media[0].capacity else None
    return Medium(known, fill, fmean(sectors), fmean(errors), fmean(swings))


def exposed_bytes(code: Unstriped, stored: list[float], drives: list[Drive]) -> float:
    """How far a critical rebuild reads each survivor, on average.

    A read error loses data only at an offset that the survivor and all the failed drives reach.
    """
    order = np.argsort(stored)[::-1]
    down = np.array([drives[at].mean_repair / drives[at].life.mean for at in order])
    rates = np.array([1 / drives[at].life.mean for at in order])

    def weight(count: int) -> float:
        """Of the critical rebuilds that have all their drives among so many of the largest."""
        return float(_fatal_weights(rates[:count], down[:count], code.parity).sum()) * max(
            count - code.parity, 0
        )

    sizes = [*np.array(stored)[order].tolist(), 0.0]
    if not (code.parity and (whole := weight(code.width))):
        return fmean(stored)
    steps = range(code.parity + 1, code.width + 1)
    return sum((sizes[n - 1] - sizes[n]) * weight(n) for n in steps) / whole


def share_on_failed_drives(code: Unstriped, stored: list[float], drives: list[Drive]) -> float:
    """A drive that takes longer to rebuild is more often among those that fail together."""
    rates = np.array([1 / drive.life.mean for drive in drives])
    down = rates * [drive.mean_repair for drive in drives]
    size, data = code.parity + 1, sum(stored[: code.data])
    if not (whole := _fatal_weights(rates, down, size).sum()):
        return size / code.width
    without = (
        _fatal_weights(np.delete(rates, at), np.delete(down, at), size).sum()
        for at in range(code.data)
    )
    return float(sum(own * (1 - w / whole) for own, w in zip(stored, without, strict=False)) / data)


def _fatal_weights(rates: np.ndarray, down: np.ndarray, size: int) -> np.ndarray:
    """For each drive, the rate at which it is the last of so many to be down together."""
    others = np.where(np.eye(len(down), dtype=bool), 0.0, down)
    return np.asarray(rates * symmetric_sums(others, size - 1)[size - 1])


def unsynced_note(code: Unstriped, drives: list[Drive], mission: float) -> Note:
    chance = -math.expm1(-mission * sum(drive.long_run_rate for drive in drives[: code.data]))
    return Note.warning(
        "these figures are for files that were in the last sync. SnapRAID loses newer ones with "
        f"any data drive, a chance of {units.format_percent(chance, 2)} in this time.",
        NoteKind.MODEL,
    )

"""Recomputing what the papers print."""

import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import NamedTuple

from perdure.errors import InputError, quote, suggest
from perdure.published.items.item import Item
from perdure.published.validity import ValidityWarning


class Paper(NamedTuple):
    """`parts` are modules of `items`, each with an `items()`. They are imported when used."""

    citation: str
    parts: tuple[str, ...]


PAPERS = {
    "arslan": Paper(
        'Arslan, "Durability and Availability of Erasure-Coded Storage Systems with Concurrent '
        'Maintenance"',
        ("arslan_mds", "arslan_general", "arslan_codes", "arslan_availability"),
    ),
    "rao": Paper(
        'Rao, Hafner and Golding, "Reliability for Networked Storage Nodes"', ("rao", "rao_forms")
    ),
    "iliadis": Paper(
        'Iliadis, "Reliability Assessment of Erasure-Coded Storage Systems with Latent Errors"',
        ("iliadis",),
    ),
    "paris": Paper(
        'Pâris, Schwarz and Long, "Evaluating the Reliability of Storage Systems"', ("paris",)
    ),
    "greenan": Paper(
        'Greenan, Miller and Wylie, "Reliability of flat XOR-based erasure codes on heterogeneous '
        'devices"',
        ("greenan",),
    ),
    "backblaze": Paper('Backblaze, "erasure-coding-durability"', ("backblaze",)),
}


def reproduce(*papers: str, progress: Callable[[str, int], None] | None = None) -> list[Item]:
    """Recompute every item of these papers, or of all. Each `Item` has its own `status`.

    Args:
        papers: Any of arslan, rao, iliadis, paris, greenan and backblaze.
        progress: Called with the paper in hand and the number of items done so far.

    Raises:
        InputError: A paper is not known.
    """
    names = [str(paper).lower().replace("â", "a") for paper in papers]
    for name in names:
        if name not in PAPERS:
            raise InputError(f"{quote(name)} is not one of the papers; {suggest(name, PAPERS)}")
    items: list[Item] = []
    with warnings.catch_warnings():
        # The papers use some of their forms out of range, and the items measure what that costs.
        warnings.simplefilter("ignore", ValidityWarning)
        for name in dict.fromkeys(names or PAPERS):
            if progress:
                progress(name, len(items))
            for item in _items(name):
                items.append(item)
                if progress:
                    progress(name, len(items))
    return items


def _items(paper: str) -> Iterator[Item]:
    for part in PAPERS[paper].parts:
        yield from import_module(f"perdure.published.items.{part}").items()

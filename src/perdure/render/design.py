"""Designs on a terminal."""

from perdure.methods.phrases import rounded_down, short_key
from perdure.planning.design.result import Design, Designs
from perdure.render.cells import nines_cell
from perdure.render.terminal import print_summary, print_table
from perdure.summary import Summary
from perdure.units import format_bytes, format_number


def print_designs(found: Designs, *, is_priced: bool) -> None:
    if found.designs:
        print_summary(Summary((found.verdict,), ()))
        headings, *rows = table_of(found, is_priced=is_priced)
        print_table(headings, rows)
    assumed = ", ".join(f"{short_key(a.key)}={a.value}" for a in found.assumptions)
    facts = [
        *(("" if index else "Why", text) for index, text in enumerate(found.blockers)),
        ("Goal", found.goal),
        ("Searched", found.searched),
        *[("Assumed", assumed)] * bool(assumed),
        *(("Note", note) for note in found.notes),
    ]
    print_summary(Summary(() if found.designs else (found.verdict,), tuple(facts)))
    if found.designs and (command := found.designs[0].command):
        print(f"\nTo create the first, with your own names for any drives and hosts:\n\n{command}")


def table_of(found: Designs, *, is_priced: bool) -> list[list[str]]:
    """The headings, and a row for each design."""
    rows = [_cells(design, is_priced=is_priced) for design in found.designs]
    return [list(rows[0] if rows else ()), *(list(row.values()) for row in rows)]


def _cells(design: Design, *, is_priced: bool) -> dict[str, str]:
    result, across = design.assessment, design.system.placement.across
    cells = {
        "Code": design.code,
        "Placement": design.placement + f"/{across}" * bool(across),
        "Drives": f"{design.drives:,}",
        **({"Cost": f"{design.cost:,.2f}".removesuffix(".00")} if is_priced else {}),
        "Usable": format_bytes(design.usable_bytes),
        "Nines": nines_cell(result),
        "EAFDL": "-" if result.eafdl is None else format_number(result.eafdl, 2),
        "Rebuild reads": format_bytes(design.rebuild_read_bytes),
    }
    if result.availability:
        both = (result.availability.read, result.availability.write)
        cells["Available"] = rounded_down(min(access.object.nines for access in both))
    return cells

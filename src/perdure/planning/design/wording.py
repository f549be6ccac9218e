"""Designs as a table and its facts."""

from perdure.assessment.caveats import defaults
from perdure.assessment.cells import chance_cell, nines_cell
from perdure.assessment.phrases import counted, rounded_down
from perdure.assessment.result import field_chance_of
from perdure.model.losses import LossKind
from perdure.planning.design.result import Design, Designs, has_price
from perdure.summary import Summary, labelled, plain_notes, warnings_in
from perdure.units import format_bytes, format_number


def summarise(found: Designs) -> Summary:
    assumed = ", ".join(defaults(found.assumptions))
    facts = (
        *labelled("Why", found.blockers),
        ("Goal", found.goal),
        ("Searched", found.searched),
        *[("Assumed", assumed)] * bool(assumed),
        *plain_notes(found.notes),
    )
    table = table_of(found) if found.designs else ()
    return Summary((*warnings_in(found.notes), found.verdict), facts, table=table, key_columns=2)


def table_of(found: Designs) -> list[list[str]]:
    """The headings, and a row for each design."""
    rows = [_cells(design, found.loss, is_priced=has_price(found)) for design in found.designs]
    return [list(rows[0] if rows else ()), *(list(row.values()) for row in rows)]


def _cells(design: Design, loss: LossKind, *, is_priced: bool) -> dict[str, str]:
    result, across = design.assessment, design.system.placement.across
    field, has_field = field_chance_of(result, loss), not design.system.shocks
    margins = result.layout.domain_margins.items()
    survives = ", ".join(counted(max(count, 0), name) for name, count in margins)
    cells = {
        "Code": design.code + f" over {design.local_code}" * bool(design.local_code),
        "Placement": design.placement + f"/{across}" * bool(across),
        "Drives": f"{design.drives:,}",
        **({"Cost": f"{design.cost:,.2f}".removesuffix(".00")} if is_priced else {}),
        "Usable": format_bytes(design.usable_bytes),
        **({"Survives": survives} if survives else {}),
        "Nines": nines_cell(result, loss),
        **(
            {"In the field": rounded_down(field.nines) if field and field.nines else "-"}
            if has_field
            else {}
        ),
        **(
            {}
            if loss == "major"
            else {"Major loss": chance_cell(result, "major", with_interval=False)}
        ),
        "EAFDL": "-" if result.eafdl is None else format_number(result.eafdl, 2),
        "Rebuild reads": format_bytes(design.rebuild_read_bytes),
    }
    if result.target:
        cells["Losses a PB-year"] = format_number(result.events_per_pb_year or 0, 2)
    if result.availability:
        both = (result.availability.read, result.availability.write)
        cells["Available"] = rounded_down(min(access.object.nines for access in both))
    return cells

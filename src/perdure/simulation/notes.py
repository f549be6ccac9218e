"""Where the simulators depart from a model."""

from collections.abc import Iterator

from perdure.model import Group, Model
from perdure.model.cluster import Cluster
from perdure.model.damage import error_depth, stripe_as_group
from perdure.model.margins import domain_margin
from perdure.model.system import Part
from perdure.notes import Note, NoteKind, as_notes


def simulation_notes(model: Model, *, is_plain: bool = False) -> tuple[Note, ...]:
    notes = [note for group in model.groups for note in _of_group(group)]
    notes += [note for cluster in model.clusters for note in _of_cluster(cluster)]
    notes += [note for part in model.parts for note in _of_shocks(part)]
    if is_plain and any(one.threshold > 1 and one.repairs_interact for one in model.clusters):
        notes.append("Under lazy repair, plain trials let no rebuild slow another.")
    notes += [] if is_plain else [note for each in model.clusters for note in _of_arrays(each)]
    return as_notes(NoteKind.METHOD, notes)


def _of_shocks(part: Part) -> Iterator[str]:
    if part.shocks and not part.memoryless:
        yield (
            "Shocks go by the drives' mean failure rate, whatever their ages, and leave those "
            "ages as they would be without them."
        )


def _of_group(group: Group) -> Iterator[str]:
    depth, suffices = error_depth(group)
    if not suffices:
        yield (
            f"Only losses to at most {depth} read error{'s' * (depth > 1)} in a stripe are "
            "counted, to first order; at this error rate that may be too few."
        )


def shares_shocks(cluster: Cluster) -> bool:
    """Whether one shock can strike two arrays of a stripe."""
    if not (cluster.arrays and cluster.shocks):
        return False
    tolerated = cluster.pools[0].code.distance - 1
    apart = [each for each in cluster.levels if domain_margin(cluster, each).blocks >= tolerated]
    return not {shock.labels for shock in cluster.shocks} <= {
        each.block_of.tobytes() for each in apart
    }


def _of_cluster(cluster: Cluster) -> Iterator[str]:
    pool = cluster.pools[0]
    for group in (*cluster.arrays, stripe_as_group(cluster, pool)):
        yield from _of_group(group)
    if cluster.contagion and not all(kind.life.memoryless for kind in cluster.levels[0].kinds):
        yield "Contagion multiplies a drive's mean failure rate, whatever its age at the time."
    if cluster.contagion and cluster.shocks:
        yield "A drive that a shock fails sets off no contagion."
    if any(array.sector_error for array in cluster.arrays):
        yield (
            "Each local rebuild with no redundancy left is taken to risk the mean number of "
            "sectors, which errs high."
        )
    if cluster.spread and cluster.usable_bytes:
        codewords, cells = pool.symbol_bytes / cluster.sector, cluster.spread.cells
        for level in range(pool.code.distance):
            codewords *= (
                (pool.code.width - level)
                / (cells - level)
                * cells
                * cluster.spread.groups
                / cluster.units
            )
        if codewords < 1:
            yield (
                "Every set of drives is taken to share a stripe, though there are too few stripes "
                "for that; this overstates the chance of a loss, but not the amount."
            )


def _of_arrays(cluster: Cluster) -> Iterator[str]:
    if shares_shocks(cluster):
        yield (
            "A shock loses each array of its domain with one mean chance, which can be a fifth out "
            "where failures are frequent."
        )
        if cluster.reads_fail:
            yield Note(
                "Sectors that a shock costs one array are taken as apart from its other arrays' "
                "losses, so damage to files may be far likelier; the plain method has both.",
                NoteKind.WEIGHTY,
            )

"""Every value that perdure supplies when the user does not, with its source."""

from typing import NamedTuple


class Default(NamedTuple):
    value: str
    source: str


DEFAULTS = {
    "mission": Default("1y", "durability is usually quoted for a year"),
    "loss_extent": Default("symbols", "as Iliadis defines the expected annual fraction lost"),
    "drives.afr": Default("1.4%", "about the lifetime rate of Backblaze's fleet (Drive Stats)"),
    "drives.age": Default("0h", "new drives"),
    "drives.fill": Default("100%", "the cautious case"),
    "drives.ure": Default("1e-15", "the usual data-sheet bound for enterprise hard drives"),
    "drives.sector": Default("4096B", "the Advanced Format sector"),
    "repair.bandwidth": Default("50MB/s", "the rebuild bandwidth that Iliadis assumes"),
    "repair.rebuild": Default("24h", "the repair time in Arslan's tables"),
    "repair.delay": Default("0h", "nothing is added to a repair unasked"),
    "repair.policy": Default("parallel", "each drive is rebuilt on its own clock"),
    "repair.replacement": Default("24h", "a guess: a day to notice the failure and swap the drive"),
    "prediction.copy_to": Default("spare", "a drive that warns is usually replaced"),
    "latent.scrub": Default("30d", "Debian and Ubuntu scrub ZFS and md arrays once a month"),
    "latent.every": Default("9259h", "the base case of Elerath and Pecht, DSN 2007"),
    "latent.burst": Default("1", "each error spoils one sector"),
    "latent.write_share": Default("100%", "the cautious case"),
    "availability.outage_lasts": Default("google", "Arslan's fit to Google's storage nodes"),
    "availability.read_quorum": Default("code", "whatever the code can decode"),
    "availability.write_quorum": Default("code", "whatever the code can decode"),
    "local.policy": Default("parallel", "each drive is rebuilt on its own clock"),
}

URE_BESIDE_LATENT = Default("0", "the data-sheet rate would count the latent errors twice")
DECLUSTERED_POLICY = Default("priority", "as Iliadis assumes")
RESTRIPING_POLICY = Default("serial", "as in the RAID 6 chain of Rao, Hafner and Golding")
STRIPES_A_DRIVE = Default("100", "Ceph's mon_target_pg_per_osd")

# Only for a layout read from a tool.
TYPICAL_CAPACITY = Default("12TB", "a typical hard drive, and the one that Iliadis assumes")
DELAY_WITHOUT_SPARE = Default("24h", "a guess: a day to notice the failure and swap the drive")
DELAY_WITH_SPARE = Default("0h", "a spare stands ready")
DELAY_WITH_DISTRIBUTED_SPARE = Default("0h", "ZFS starts on a free distributed spare by itself")


def source_of(key: str, value: str) -> str | None:
    """Why a key that was not given has this value."""
    delays = (DELAY_WITHOUT_SPARE, DELAY_WITH_SPARE)
    others = {
        "drives.capacity": (TYPICAL_CAPACITY,),
        "drives.ure": (URE_BESIDE_LATENT,),
        "repair.delay": delays,
        "repair.replacement": delays,
        "repair.policy": (DECLUSTERED_POLICY,),
        "local.policy": (RESTRIPING_POLICY,),
    }
    found = (*([DEFAULTS[key]] if key in DEFAULTS else []), *others.get(key, ()))
    return next((default.source for default in found if default.value == value), None)

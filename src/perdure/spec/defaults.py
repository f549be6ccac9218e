"""Every value that perdure supplies when the user does not, with its source."""

from typing import NamedTuple


class Default(NamedTuple):
    value: str
    source: str


DEFAULTS = {
    "mission": Default("1y", "durability is usually quoted for a year"),
    "loss_extent": Default("symbols", "as Iliadis defines the expected annual fraction lost"),
    "object_size": Default("1MB", "a round size, near that of a photograph"),
    "site_loss": Default(
        "0.3%",
        "about the share of insured US homes that claim for fire or lightning in a year, by the "
        "Insurance Information Institute",
    ),
    "drives.afr": Default("1.4%", "about the lifetime rate of Backblaze's fleet (Drive Stats)"),
    "drives.age": Default("0h", "new drives"),
    "drives.fill": Default("100%", "the cautious case"),
    "drives.ure": Default("1e-15", "the usual data-sheet bound for enterprise hard drives"),
    "drives.sector": Default("4096B", "the Advanced Format sector"),
    "repair.bandwidth": Default("50MB/s", "the rebuild bandwidth that Iliadis assumes"),
    "repair.rebuild": Default("24h", "the repair time in Arslan's tables"),
    "repair.delay": Default("0h", "nothing is added to a repair unasked"),
    "repair.policy": Default("parallel", "each drive is rebuilt on its own clock"),
    "repair.on_read_error": Default("skip", "a rebuild in ZFS goes on past what it cannot read"),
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
    "maintenance.lasts": Default("1h", "a guess: time for an upgrade and a restart"),
    "symptoms.failing": Default(
        "75",
        "Backblaze saw SMART warnings on 76.7% of its failed drives and 4.2% of the rest, which "
        "are these odds; none is published for the self-assessment alone",
    ),
    "symptoms.uncorrectable": Default("39", "Pinheiro et al., after a first scan error"),
    "symptoms.pending": Default("16", "Pinheiro et al., after a first sector on probation"),
    "symptoms.reallocated": Default("14", "Pinheiro et al., after a first reallocation"),
    "symptoms.worn": Default(
        "4", "a guess: Narayanan et al.'s factor for SSDs with reallocations, which wear brings"
    ),
    "symptoms.errors": Default("1", "none is published, and a cable can cause them too"),
}
FOR_SSDS = {
    "drives.afr": Default("0.9%", "the lifetime rate of Backblaze's SSDs in mid-2023"),
    "drives.ure": Default("1e-16", "JEDEC's bound for enterprise SSDs, in JESD218"),
}

URE_BESIDE_LATENT = Default("0", "the data-sheet rate would count the latent errors twice")
DECLUSTERED_POLICY = Default("priority", "as Iliadis assumes")
RESTRIPING_POLICY = Default("serial", "as in the RAID 6 chain of Rao, Hafner and Golding")
STRIPES_A_DRIVE = Default("100", "Ceph's mon_target_pg_per_osd")

# Backblaze's Drive Stats for the first quarter of 2026, with the models pooled by their mean age:
# 385, 456 and 189 failures in 16.5, 10.5 and 3.2 million drive days. The last rate is the peak in
# Doyle and Patterson, "Are Hard Drives Getting Better? Let's Revisit the Bathtub Curve".
AGEING_CURVE = "bands:0=0.85%,4y=1.59%,6y=2.16%,10y=4.25%"
AGEING_AFR = Default("1.24%", "the mean of the fleet that the ageing curve is from")

BACKUP_SOURCE = "a guess at the usual practice"
BACKUP = {"site": "same", "every": "1d", "restore": "7d"}
BACKUP_LAYOUT = {"afr": DEFAULTS["drives.afr"].value, "rebuild": "4d"}
BACKUP_PRESETS = {
    "external": {"code": "rep1", "site": "same", "every": "7d", "restore": "3d"},
    "offsite-drive": {"code": "rep1", "site": "elsewhere", "every": "30d"},
    "remote": {"code": "rep2", "site": "elsewhere"},
    "cloud": {"nines": "11", "site": "elsewhere"},
}

# Only for a layout read from a tool.
TYPICAL_CAPACITY = Default("12TB", "a typical hard drive, and the one that Iliadis assumes")
DELAY_WITHOUT_SPARE = Default("24h", "a guess: a day to notice the failure and swap the drive")
DELAY_WITH_SPARE = Default("0h", "a spare stands ready")
DELAY_WITH_DISTRIBUTED_SPARE = Default("0h", "ZFS starts on a free distributed spare by itself")


def source_of(key: str, value: str) -> str | None:
    """Why a key that was not given has this value."""
    if key.startswith("backups."):
        return BACKUP_SOURCE
    if key == "loss_extent" and value != DEFAULTS[key].value:
        return "as this kind of volume lays out its files"
    delays = (DELAY_WITHOUT_SPARE, DELAY_WITH_SPARE)
    others = {
        "drives.afr": (AGEING_AFR, FOR_SSDS["drives.afr"]),
        "drives.capacity": (TYPICAL_CAPACITY,),
        "drives.ure": (URE_BESIDE_LATENT, FOR_SSDS["drives.ure"]),
        "repair.delay": delays,
        "repair.replacement": delays,
        "repair.policy": (DECLUSTERED_POLICY,),
        "local.policy": (RESTRIPING_POLICY,),
    }
    found = (*([DEFAULTS[key]] if key in DEFAULTS else []), *others.get(key, ()))
    return next((default.source for default in found if default.value == value), None)

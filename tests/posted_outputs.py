"""Small look-alikes of the plain text that tools print."""

import json

TIB = 2**40

ZPOOL_STATUS = """\
  pool: tank
 state: DEGRADED
  scan: scrub repaired 0B in 01:00:00 with 0 errors on Sun Jan  4 01:00:00 2026
config:

\tNAME             STATE     READ WRITE CKSUM
\ttank             DEGRADED     0     0     0
\t  raidz2-0       DEGRADED     0     0     0
\t    sda          ONLINE       0     0     0
\t    spare-1      DEGRADED     0     0     0
\t      sdb        FAULTED      0     0     0  too many errors
\t      sdk        ONLINE       0     0     0
\t    sdc          UNAVAIL      0     0     0
\t    sdd          ONLINE       0     0     0
\t  raidz2-1       ONLINE       0     0     0
\t    sde          ONLINE       0     0     0
\t    sdf          ONLINE       0     0     0
\t    sdg          ONLINE       0     0     0
\t    sdh          ONLINE       0     0     0
\tspecial
\t  mirror-2       ONLINE       0     0     0
\t    nvme0n1      ONLINE       0     0     0
\t    nvme1n1      ONLINE       0     0     0
\tcache
\t  nvme2n1        ONLINE       0     0     0
\tspares
\t  sdk            INUSE     currently in use

errors: No known data errors
"""

ZPOOL_IMPORT = """\
   pool: old
     id: 4242424242
  state: DEGRADED
 action: The pool can be imported despite missing or damaged devices.
 config:

\told         DEGRADED
\t  raidz1-0  DEGRADED
\t    sda     ONLINE
\t    sdb     UNAVAIL  cannot open
\t    sdc     ONLINE
\tspares
\t  sdd
"""

ZPOOL_LIST = """\
NAME         SIZE  ALLOC   FREE  CKPOINT  EXPANDSZ   FRAG    CAP  DEDUP    HEALTH  ALTROOT
tank        7.25T  3.62T  3.62T        -         -     1%    50%  1.00x    ONLINE  -
  mirror-0  3.62T  1.81T  1.81T        -         -     1%  50.0%      -    ONLINE
    sda     3.64T      -      -        -         -      -      -      -    ONLINE
    sdb     3.64T      -      -        -         -      -      -      -    ONLINE
  mirror-1  3.62T  1.81T  1.81T        -         -     1%  50.0%      -    ONLINE
    sdc     3.64T      -      -        -         -      -      -      -    ONLINE
    sdd     3.64T      -      -        -         -      -      -      -    ONLINE
"""

MDSTAT = """\
Personalities : [raid6] [raid10]
md0 : active raid6 sda1[0] sdb1[1](F) sdc1[2] sdd1[3] sde1[4](S)
      2000000 blocks super 1.2 level 6, 512k chunk, algorithm 2 [4/3] [U_UU]

md1 : active raid10 sdf1[0] sdg1[1] sdh1[2] sdi1[3]
      2000000 blocks super 1.2 512K chunks 2 near-copies [4/4] [UUUU]

unused devices: <none>
"""

MDADM_DETAIL = """\
/dev/md0:
           Version : 1.2
        Raid Level : raid6
        Array Size : 2000000 (1953.13 MiB 2048.00 MB)
     Used Dev Size : 1000000 (976.56 MiB 1024.00 MB)
      Raid Devices : 4
             State : clean, degraded
    Active Devices : 3
            Layout : left-symmetric

    Number   Major   Minor   RaidDevice State
       0       8        1        0      active sync   /dev/sda1
       -       0        0        1      removed
       2       8       33        2      active sync   /dev/sdc1
       3       8       49        3      active sync   /dev/sdd1

       1       8       17        -      faulty   /dev/sdb1
       4       8       65        -      spare   /dev/sde1
"""

LSBLK = """\
NAME       SIZE TYPE MODEL            SERIAL   ROTA PARTUUID
sda        3.6T disk ACME Deep 4000   AA000001    1
└─sda1     3.6T part                              1 0a1b2c3d-0000-4000-8000-00000000000a
sdb        7.3T disk ACME Deep 8000   BB000002    1
└─sdb1     7.3T part                              1 0a1b2c3d-0000-4000-8000-00000000000b
nvme0n1  465.8G disk ACME Quick 500GB CC000003    0
"""

SMART_TEXT = """\
smartctl 7.3 2022-02-28 r5338 [x86_64-linux-6.1.0] (local build)

=== START OF INFORMATION SECTION ===
Device Model:     ACME Deep 4000
Serial Number:    AA000001
User Capacity:    4,000,787,030,016 bytes [4.00 TB]
Rotation Rate:    5400 rpm

=== START OF READ SMART DATA SECTION ===
SMART overall-health self-assessment test result: PASSED

ID# ATTRIBUTE_NAME          FLAG     VALUE WORST THRESH TYPE      UPDATED  WHEN_FAILED RAW_VALUE
  5 Reallocated_Sector_Ct   0x0033   100   100   010    Pre-fail  Always       -       8
  9 Power_On_Hours          0x0032   080   080   000    Old_age   Always       -       20000 (1 2)
197 Current_Pending_Sector  0x0012   100   100   000    Old_age   Always       -       0
"""


def mc_text(working=(4, 4, 4, 4)):
    servers = "".join(
        f"\u25cf  node{n}:9000\n   Uptime: 3 days\n   Network: 4/4 OK\n"
        f"   Drives: {up}/4 OK\n   Pool: 1\n\n"
        for n, up in enumerate(working, 1)
    )
    return (
        f"{servers}\u2502 Pool \u2502 Drives Usage \u2502 Erasure stripe size \u2502 Erasure sets "
        "\u2502\n"
        "\u2502 1st  \u2502 40.0% (total: 120 TiB) \u2502 8   \u2502 2   \u2502\n\n"
        f"{sum(working)} drives online, {16 - sum(working)} drives offline, EC:2\n"
    )


def ceph_tree(hosts=4, down=()):
    size = "3.6 TiB  1.8 TiB  1.8 TiB  0 B  1 GiB  1.8 TiB  50.00  1.00"
    lines = [
        "ID  CLASS  WEIGHT  REWEIGHT  SIZE  RAW USE  DATA  OMAP  META  AVAIL  %USE  VAR  PGS  "
        "STATUS  TYPE NAME",
        f"-1  {7.2 * hosts:.5f}  -  {size}  -  root default",
    ]
    for host in range(hosts):
        lines.append(f"-{host + 2}  7.20000  -  {size}  -      host node{host}")
        for osd in (2 * host, 2 * host + 1):
            state = "down" if osd in down else "up"
            lines.append(f" {osd}  hdd  3.60000  1.00000  {size}  32  {state}      osd.{osd}")
    return "\n".join([*lines, ""])


CEPH_POOLS = """\
pool 1 'vms' replicated size 3 min_size 2 crush_rule 0 pg_num 16 pgp_num 16 stripe_width 0
pool 2 'cold' erasure profile small size 4 min_size 3 crush_rule 1 pg_num 8 stripe_width 8192
"""

BTRFS_USAGE = """\
Overall:
    Device size:\t\t  16.00TiB
    Device allocated:\t\t   8.02TiB
    Data ratio:\t\t\t      2.00

Data,RAID1: Size:4.00TiB, Used:3.00TiB (75.00%)
   /dev/sda\t   4.00TiB
   /dev/sdb\t   2.00TiB
   /dev/sdc\t   2.00TiB

Metadata,RAID1C3: Size:8.00GiB, Used:4.00GiB (50.00%)
   /dev/sda\t   8.00GiB
   /dev/sdb\t   8.00GiB
   /dev/sdc\t   8.00GiB

Unallocated:
   /dev/sda\t   3.99TiB
   /dev/sdb\t   1.99TiB
   /dev/sdc\t   1.99TiB
"""

BTRFS_SHOW = """\
Label: 'media'  uuid: 0a1b2c3d-0000-4000-8000-000000000001
\tTotal devices 3 FS bytes used 3.00TiB
\tdevid    1 size 8.00TiB used 4.01TiB path /dev/sda
\tdevid    2 size 4.00TiB used 2.01TiB path /dev/sdb
\tdevid    3 size 4.00TiB used 2.01TiB path /dev/sdc

Data, RAID1: total=4.00TiB, used=3.00TiB
System, RAID1C3: total=8.00MiB, used=16.00KiB
Metadata, RAID1C3: total=8.00GiB, used=4.00GiB
GlobalReserve, single: total=512.00MiB, used=0.00B
"""


def unraid(sizes, states=(), **fields):
    """`sizes` has the terabytes in each slot, where 0 and 29 are the parities."""
    head = {"sbName": "/boot/config/super.dat", "mdState": "STARTED", "mdNumDisks": len(sizes)}
    lines = [f"{key}={value}" for key, value in (head | fields).items()]
    for slot in sorted({0, *sizes, 29}):
        state = dict(states).get(slot, "DISK_OK" if slot in sizes else "DISK_NP_DSBL")
        lines += [
            f"diskNumber.{slot}={slot}",
            f"diskSize.{slot}={sizes.get(slot, 0) * 10**12 // 1024}",
            f"diskId.{slot}=ACME_Deep_UN{slot:06}",
            f"rdevStatus.{slot}={state}",
            f"rdevName.{slot}=sd{chr(97 + slot % 26)}",
        ]
    return "\n".join([*lines, ""])


SNAPRAID_CONF = """\
# The parities
parity /mnt/p1/snapraid.parity
2-parity /mnt/p2/snapraid.2-parity
content /var/snapraid.content
data d1 /mnt/d1/
data d2 /mnt/d2/
data d3 /mnt/d3/
data d4 /mnt/d4/
"""

SNAPRAID_STATUS = """\
SnapRAID status report:

   Files Fragmented Excess  Wasted  Used    Free  Use Name
            Files  Fragments  GB      GB      GB
     100       0       0     0.1    2000    2000  50% d1
     100       0       0    -0.2    4000    4000  50% d2
     100       0       0     0.1    6000    6000  50% d3
     100       0       0     0.1    9000    3000  75% d4
 --------------------------------------------------------------------------
     400       0       0     0.3   21000   15000  58%

The oldest block was scrubbed 40 days ago, the median 20, the newest 1.
No error detected.
"""


def storcli(level, spans, *, spares=(), topology=True):
    """`spans` has the state of each drive of each span."""
    states = [state for span in spans for state in span]
    health = "Optl" if set(states) == {"Onln"} else "Dgrd"
    rows, drives = [{"DG": 0, "Arr": "-", "Type": level, "State": health}], []
    for number, span in enumerate(spans):
        rows.append({"DG": 0, "Arr": number, "Type": level[:5], "State": health})
        for state in span:
            slot = "-" if state == "Msng" else f"32:{len(rows)}"
            row = {"DG": 0, "State": state, "Size": "7.276 TB"}
            rows.append(row | {"Arr": number, "Type": "DRIVE", "EID:Slot": slot})
            drives += [row | {"EID:Slt": slot, "Model": "ACME8 ", "Med": "HDD"}] * (slot != "-")
    for number, (state, size) in enumerate(spares):
        drives.append({"EID:Slt": f"33:{number}", "DG": "-", "State": state, "Size": size})
    data = {"VD LIST": [{"DG/VD": "0/0", "TYPE": level, "State": health}], "PD LIST": drives}
    status = {"Controller": 0, "Status": "Success"}
    entry = {"Command Status": status, "Response Data": data | {"TOPOLOGY": rows * topology}}
    return json.dumps({"Controllers": [entry]}, indent=1) + "\n"

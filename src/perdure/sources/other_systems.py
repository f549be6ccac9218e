"""Output that no reader takes: what it is, and how to describe such a system."""

import re

_BY_HOST = "--placement random --set domains.host.size=4 --set placement.across=host"
_KNOWN = (
    (
        r"^[ \t]*(?:Number of Bricks:|Brick\d*:? \S+:/)",
        "GlusterFS's",
        "--code rep3 --drives 6 for 2 x 3 bricks, or --code 4+2 for a dispersed volume",
    ),
    (
        r"==== (?:HEALTHY NODES|CURRENT CLUSTER LAYOUT|FAILED NODES) ====",
        "Garage's",
        "--code rep3 --drives 6 --placement random --set domains.zone.size=2 "
        "--set placement.across=zone",
    ),
    (
        r'Topology volumeSizeLimit|DataNode \S+ \w+\(volume|"DataCenters" ?:|replica_placement:',
        "SeaweedFS's",
        f"--code rep2 --drives 16 {_BY_HOST}, with --code 10+4 for erasure-coded volumes",
    ),
    (
        r"^[ \t]*(?:DFS Remaining|Live datanodes|Default replication factor)\b",
        "HDFS's",
        f"--code rep3 --drives 48 {_BY_HOST}, with --code 6+3 for RS-6-3",
    ),
    (
        r"^[ \t]*(?:RAID Level\s*: Primary-|Firmware state:|Adapter #?\d+(?: -- Virtual|\s*$))",
        "MegaCLI's",
        "--code raid6:8 --capacity 8TB (Primary-6 is RAID 6), or give storcli /call show J",
    ),
    (
        r"^[ \t]*(?:DG/VD +TYPE|EID:Slt +DID|DG +Arr +Row)\b",
        "storcli's plain",
        "--code raid6:8 --capacity 8TB, or give the JSON of storcli /call show J",
    ),
)


def what_it_is(text: str) -> str | None:
    for sign, whose, flags in _KNOWN:
        if re.search(sign, text, re.MULTILINE):
            return f"is {whose} output, which is not read; describe the system, as in {flags}"
    return None

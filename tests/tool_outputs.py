"""Made-up output in the forms that md, mc and smartctl print."""

import json

TB = 10**12


def mdstat(*stanzas):
    return "Personalities : [raid1]\n" + "\n\n".join(stanzas) + "\n\nunused devices: <none>\n"


def md_array(level, members, health=None, details="", name="md0", blocks=1_200_000):
    """`members` are numbered in order, unless they come with their numbers."""
    listed = [one if "[" in one else f"{one}[{n}]" for n, one in enumerate(members.split())]
    counts = f" [{len(health)}/{len(health) - health.count('_')}] [{health}]" if health else ""
    head = f"{name} : active {level} {' '.join(reversed(listed))}"
    return f"{head}\n      {blocks} blocks super 1.2 {details}{counts}"


def minio_info(*pools, parity):
    """Each pool is (servers, drives in each, set size)."""
    servers = []
    for pool, (count, each, width) in enumerate(pools):
        for host in range(count):
            name = f"p{pool}h{host}:9000"
            drives = [
                {
                    "endpoint": f"https://{name}/disk{disk}",
                    "state": "ok",
                    "totalspace": 8 * TB,
                    "usedspace": 2 * TB + disk,
                    "pool_index": pool,
                    "set_index": (disk * count + host) // width,
                    "disk_index": (disk * count + host) % width,
                }
                for disk in range(each)
            ]
            servers.append({"state": "online", "endpoint": name, "drives": drives})
    backend = {
        "backendType": "Erasure",
        "standardSCParity": parity,
        "totalSets": [count * each // width for count, each, width in pools],
        "totalDrivesPerSet": [width for _, _, width in pools],
    }
    return {"backend": backend, "servers": servers}


def mc_output(info):
    return json.dumps({"status": "success", "info": info}, indent=1)


def smart(device, serial="ZX100001", hours=100, model="ACME D8", size=8 * TB, **more):
    report = {
        "json_format_version": [1, 0],
        "device": {"name": f"/dev/{device}", "type": "sat"},
        "model_name": model,
        "serial_number": serial,
        "user_capacity": {"bytes": size},
        "power_on_time": {"hours": hours},
        "smart_status": {"passed": True},
    }
    return json.dumps(report | more, indent=2) + "\n"


def zpool_mirror(*names, pool="tank"):
    rows = "".join(f"\t    {name} ONLINE 0 0 0\n" for name in names)
    return (
        f"  pool: {pool}\n state: ONLINE\nconfig:\n\n\tNAME STATE READ WRITE CKSUM\n"
        f"\t{pool} ONLINE 0 0 0\n\t  mirror-0 ONLINE 0 0 0\n{rows}\nerrors: No known data errors\n"
    )

"""A made-up Ceph cluster, and the JSON that each command would print for it."""

import json

NONE = 2147483647
TYPE_IDS = {"host": 1, "rack": 3, "root": 11}


def rule(*steps, take="default"):
    """Each step is (op, num, type)."""
    chooses = [{"op": op, "num": num, "type": kind} for op, num, kind in steps]
    return [{"op": "take", "item": -1, "item_name": take}, *chooses, {"op": "emit"}]


BY_HOST = rule(("chooseleaf_firstn", 0, "host"))
BY_OSD = rule(("choose_indep", 0, "osd"))


class Cluster:
    """OSDs of 4 TB are numbered through the hosts, and the hosts through the racks."""

    def __init__(self, hosts=4, each=2, racks=1):
        count = hosts * each
        self.osds = [{"osd": n, "up": 1, "in": 1, "weight": 1.0} for n in range(count)]
        self.classes, self.weights = ["hdd"] * count, [3.64] * count
        self.metadata = [
            {
                "id": n,
                "hostname": f"node{n // each}",
                "osd_objectstore": "bluestore",
                "bluestore_bdev_size": str(4 * 10**12),
                "bluestore_bdev_devices": f"sd{'abcdefgh'[n % each]}",
                "device_ids": f"sd{'abcdefgh'[n % each]}=ACME_HD4000_SER{n:03}",
            }
            for n in range(count)
        ]
        per_rack = hosts // racks
        self.buckets = [
            (-1, "default", "root", [-2 - r for r in range(racks)]),
            *(
                (-2 - r, f"rack{r}", "rack", [-10 - r * per_rack - h for h in range(per_rack)])
                for r in range(racks)
            ),
            *(
                (-10 - h, f"node{h}", "host", range(h * each, h * each + each))
                for h in range(hosts)
            ),
        ]
        self.pools, self.rules, self.use, self.pgs, self.pg_temp = [], [], [], [], []
        self.profiles, self.states, self.flags, self.fsid = {}, {}, "sortbitwise", "5eed0001-aaaa"

    def pool(self, name="rbd", size=3, steps=BY_HOST, pg_num=32, stored=10**12, **profile):
        number = len(self.pools) + 1
        self.pools.append(
            {
                "pool": number,
                "pool_name": name,
                "type": 3 if profile else 1,
                "size": size,
                "min_size": profile["k"] + 1 if "k" in profile else size - size // 2,
                "crush_rule": number,
                "pg_num": pg_num,
                "erasure_code_profile": name if profile else "",
            }
        )
        if profile:
            self.profiles[name] = {"plugin": "isa"} | {k: str(v) for k, v in profile.items()}
        self.rules.append({"rule_id": number, "rule_name": name, "steps": steps})
        counts = {"num_bytes": stored, "num_objects": stored // 10**6}
        self.use.append({"poolid": number, "stat_sum": counts})
        return self

    def listed(self, *acting, state="active+clean", **counts):
        """Add PGs to the last pool."""
        pool = self.pools[-1]
        for osds in acting:
            number = sum(pg["pgid"].startswith(f"{pool['pool']}.") for pg in self.pgs)
            pg = {"pgid": f"{pool['pool']}.{number:x}", "state": state, "acting": osds, "up": []}
            self.pgs.append(pg | {"stat_sum": {"num_bytes": 10**11, "num_objects": 100} | counts})
            pool["pg_num"] = number + 1
        return self

    def down(self, *osds, out=False):
        for osd in osds:
            self.osds[osd] |= {"up": 0, "in": int(not out), "weight": float(not out)}
        return self

    def osd_dump(self):
        return {
            "epoch": 7,
            "fsid": self.fsid,
            "flags": self.flags,
            "pools": self.pools,
            "osds": self.osds,
            "pg_temp": self.pg_temp,
            "erasure_code_profiles": self.profiles,
        }

    def crush_dump(self):
        devices = [{"id": n, "name": f"osd.{n}", "class": c} for n, c in enumerate(self.classes)]
        buckets = [
            {
                "id": number,
                "name": name,
                "type_id": TYPE_IDS[kind],
                "type_name": kind,
                "items": [
                    {"id": item, "weight": int(65536 * self._weight(item))} for item in items
                ],
            }
            for number, name, kind, items in self.buckets
        ]
        return {"devices": devices, "buckets": buckets, "rules": self.rules}

    def _weight(self, item):
        if item >= 0:
            return self.weights[item]
        return sum(self._weight(i) for own, *_, items in self.buckets if own == item for i in items)

    def tree(self):
        buckets = [
            {"id": n, "name": name, "type": kind, "type_id": TYPE_IDS[kind], "children": [*items]}
            for n, name, kind, items in self.buckets
        ]
        osds = [
            {
                "id": n,
                "name": f"osd.{n}",
                "type": "osd",
                "crush_weight": self.weights[n],
                "status": "up" if osd["up"] else "down",
                "reweight": osd["weight"],
            }
            for n, osd in enumerate(self.osds)
        ]
        return {"nodes": buckets + osds, "stray": []}

    def pg_dump(self):
        return {"pg_ready": True, "pg_map": {"pg_stats": self.pgs, "pool_stats": self.use}}

    def report(self):
        return {
            "cluster_fingerprint": "made-up",
            "osdmap": self.osd_dump(),
            "osd_metadata": self.metadata,
            "crushmap": self.crush_dump(),
            "pool_stats": self.use,
            "num_pg_by_state": [{"state": state, "num": n} for state, n in self.states.items()],
        }

    def texts(self):
        """The report, and the PG dump if any PG is listed."""
        return [json.dumps(one) for one in (self.report(), *[self.pg_dump()] * bool(self.pgs))]

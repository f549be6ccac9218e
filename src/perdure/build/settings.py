"""The keys of a description with defaults filled in, and a record of which were."""

import re
from collections import Counter
from typing import Any

from perdure.build.fitted import End, Fitted, fit_drives
from perdure.build.present import HAZARD, alerts_of, symptoms_of
from perdure.codes import parse_code
from perdure.errors import InputError
from perdure.laws import parse_law
from perdure.model.system import Assumption
from perdure.notes import Note, NoteKind
from perdure.spec import defaults
from perdure.spec.availability_rules import QUORUMS
from perdure.spec.backup_rules import backup_name, preset_of
from perdure.spec.cluster_rules import MAX_SYMBOLS
from perdure.spec.description import Latent, System
from perdure.spec.keys import (
    asks_availability,
    chosen_pools,
    code_names,
    count_drives,
    kind_of_placement,
    unit_width,
    volume_of,
    with_outermost_rule,
)
from perdure.spec.overrides import LIFE_KEYS, NEED_BANDWIDTH, flatten
from perdure.spec.symptoms import parse_symptoms
from perdure.units import parse_bytes, parse_hours, parse_number

_LATENT = tuple(f"latent.{key}" for key in Latent.model_fields)
# Beside a rate of read errors, these alone bring in no errors that come with time.
_OF_ANY_ERROR = ("latent.burst", "latent.before_failure")
_NEED_CAPACITY = (
    *_LATENT,
    "repair.bandwidth",
    "drives.ure",
    "drives.sector_error",
    "target.events_per_pb_year",
    *NEED_BANDWIDTH,
)
_IDLE_WITHOUT_CAPACITY = (
    "drives.fill",
    "drives.price",
    "drives.sector",
    "repair.on_read_error",
    "object_size",
)


class Settings:
    """Dotted keys and their values as written, complete enough to build a model from."""

    def __init__(self, system: System, end: End | None = None) -> None:
        """Fitted failure rates are at their estimates, or else at one `end` of their ranges."""
        self.values: dict[str, Any] = flatten(system.to_dict())
        if not system.pools:
            self.values = with_outermost_rule(self.values)
        self.assumptions: list[Assumption] = []
        self.approximations: list[str] = []
        self._source = system.source
        if system.source:
            others = tuple(
                f"Pool {one.name}: " for one in system.pools if system.pool not in (None, one.name)
            )
            self.approximations += [
                Note.from_file(n) for n in system.source.notes if not n.startswith(others)
            ]
            self.assumptions += [
                Assumption(key, _summarise(self.values[key]), _origin(key, system.source.tool))
                for key in system.source.keys
                if key in self.values
            ]
        self.approximations += [
            Note.warning(alert.problem, NoteKind.READING) for alert in alerts_of(self.values)
        ]
        self._assume("mission")
        self.fitted: Fitted | None = None
        if self._has("models"):
            self._fill_from_fleet(end)
        elif self._has("drives.model") and not self._was_read("drives.model"):
            self._say("The drives' model changes nothing without a fitted fleet.")
        self._fill_lifetime()
        self._fill_symptoms()
        for key in ("recovery.under_way", "recovery.stuck"):
            if {*self.values.get(key, ())} - {*self.values.get("drives.failed", ())}:
                self._say(f"{key} changes nothing for a drive that is not in drives.failed.")
        if self._has("pools"):
            self._fill_pools()
        self._fill_contents()
        self._fill_repair()
        self._fill_placement()
        if self._has("prediction.share"):
            self._assume("prediction.copy_to")
        volume = volume_of(self.values)
        is_zfs = re.search("raid-?z|draid", str(self.values.get("code")), re.IGNORECASE)
        extent = volume.loss_extent if volume else "pool" if is_zfs else None
        self._assume("loss_extent", defaults.Default(extent, "") if extent else None)
        if self._has("backups"):
            self._fill_backups()
        elif self._has("site_loss"):
            self._say("site_loss changes nothing without a backup.")
        if self._has("maintenance.stop"):
            self._assume("maintenance.lasts")
        if self.values.get("repair.threshold", 1) > 1:
            self._note_lazy_repair()
        if asks_availability(self.values):
            self._fill_availability()

    def distinct(self, key: str) -> list[str]:
        """The different values that a key takes over the drives."""
        value = self.values.get(key, ())
        return [str(entry) for entry in dict.fromkeys(value if type(value) is tuple else [value])]

    def _has(self, *keys: str) -> bool:
        return any(key in self.values for key in keys)

    def _was_read(self, key: str) -> bool:
        return self._source is not None and key in self._source.keys

    def _assume(self, key: str, default: defaults.Default | None = None) -> None:
        if key not in self.values:
            self.values[key] = (default or defaults.DEFAULTS[key]).value
            self.assumptions.append(Assumption(key, self.values[key], "default"))

    def _say(self, weighty: str) -> None:
        self.approximations.append(Note(weighty, NoteKind.WEIGHTY))

    def _fill_from_fleet(self, end: End | None) -> None:
        if given := [key for key in LIFE_KEYS if f"drives.{key}" in self.values]:
            self._say(f"The fitted models are not used, since drives.{given[0]} is given.")
            return
        named = self.values.get("drives.model", ())
        strict = isinstance(named, str) and not self._was_read("drives.model")
        self.fitted = fit_drives(
            self.values["models"], [named] if isinstance(named, str) else named, end, strict=strict
        )
        for key, values in (("lifetime", self.fitted.lifetimes), ("doubt", self.fitted.doubts)):
            self.values[f"drives.{key}"] = values if len(values) > 1 else values[0]
        self.assumptions.append(
            Assumption("drives.lifetime", self.fitted.summary, "the fitted fleet")
        )
        self.approximations += self.fitted.notes
        ages = not all(parse_law(life).memoryless for life in set(self.fitted.lifetimes))
        if ages and not self._has("drives.age"):
            self.approximations.append(
                Note.warning(
                    "the fitted failure rate changes with age, and these drives are taken to "
                    "be new; give --age, or their smartctl reports.",
                    NoteKind.MODEL,
                )
            )

    def _fill_lifetime(self) -> None:
        follows_curve = self.values.get("drives.ageing")
        if not self._has("drives.mttf", "drives.lifetime"):
            self._assume_afr(bool(follows_curve))
        ages = not all(parse_law(text).memoryless for text in self.distinct("drives.lifetime"))
        if ages and follows_curve:
            raise InputError(
                "contradicts a lifetime that has its own change with age; give only one",
                key="drives.ageing",
            )
        if follows_curve and not self._has("drives.age"):
            self._say("The drives are taken to be new; give --age, or their smartctl reports.")
        if ages or follows_curve:
            self._assume("drives.age")
        elif any(parse_hours(text) for text in self.distinct("drives.age")):
            self._say("Age changes nothing at a constant failure rate; add --ageing to model wear.")

    def _assume_afr(self, follows_curve: bool) -> None:
        kinds, for_ssds = self.distinct("drives.kind"), defaults.FOR_SSDS["drives.afr"]
        usual = defaults.AGEING_AFR if follows_curve else defaults.DEFAULTS["drives.afr"]
        if len(kinds) < 2 or self._has("drives.afr"):
            self._assume("drives.afr", for_ssds if kinds == ["ssd"] else usual)
            return
        rates = {"hdd": usual.value, "ssd": for_ssds.value}
        self.values["drives.afr"] = tuple(rates[kind] for kind in self.values["drives.kind"])
        both = f"{usual.value} (for SSDs {for_ssds.value})"
        self.assumptions.append(Assumption("drives.afr", both, "default"))

    def _fill_symptoms(self) -> None:
        """A drive with several has the factor of the worst, since they come together."""
        factors = [1.0] * count_drives(self.values) if self._has("drives.symptoms") else []
        for drive, text in symptoms_of(self.values).items():
            for key in (keys := [f"symptoms.{name}" for name in parse_symptoms(text)]):
                self._assume(key)
            factors[drive] = max(parse_number(self.values[key]) for key in keys)
        if all(factor == 1 for factor in factors):
            return
        try:
            for text in self.distinct("drives.lifetime"):
                parse_law(text).with_hazard_times(1.0)
        except InputError:
            self._say("Symptoms are left out, as the rate of this lifetime cannot be scaled.")
            return
        self.values[HAZARD] = tuple(factors)
        self.approximations.append(
            "An ailing drive keeps its raised failure rate all along, and so does its "
            "replacement. That overstates the risk over more than a few months."
        )

    def _fill_backups(self) -> None:
        self._assume("site_loss")
        backups = []
        for index, given in enumerate(self.values["backups"]):
            name, usual = backup_name(given, index), defaults.BACKUP | preset_of(given)
            usual |= defaults.BACKUP_LAYOUT if "code" in usual | given else {}
            backups.append(usual | given | {"name": name})
            self.assumptions += [
                Assumption(f"backups.{name}.{key}", value, "default")
                for key, value in usual.items()
                if key not in given
            ]
        self.values["backups"] = tuple(backups)

    def _fill_pools(self) -> None:
        values, chosen = self.values, chosen_pools(self.values)
        if len(chosen) > 1 and any(key in pool for pool in chosen for key in QUORUMS):
            # The pools' quorums differ, so each has its own figures.
            self._leave_out_availability()
        else:
            for key in filter(chosen[0].__contains__, QUORUMS):
                values.setdefault(f"availability.{key}", chosen[0][key])
        if "stored" not in chosen[0] or self._has("drives.fill"):
            return
        if not self._has("drives.capacity"):
            raise InputError("needs the size of a drive; give drives.capacity too", key="pools")
        sizes = values["drives.capacity"]
        sizes = Counter(sizes) if type(sizes) is tuple else {sizes: values["drives.count"]}
        fill = sum(
            parse_bytes(pool["stored"]) / parse_code(pool["code"]).efficiency
            for pool in values["pools"]
        )
        fill /= sum(parse_bytes(size) * count for size, count in sizes.items())
        if fill > 1:
            raise InputError(
                f"with their redundancy, they fill {fill:.0%} of the drives; give more room",
                key="pools",
            )
        values["drives.fill"] = fill

    def _leave_out_availability(self) -> None:
        for key in [key for key in self.values if key.startswith("availability.")]:
            del self.values[key]
        if "domains" in self.values:
            self.values["domains"] = tuple(
                {key: value for key, value in domain.items() if not key.startswith("outage_")}
                for domain in self.values["domains"]
            )

    def _note_lazy_repair(self) -> None:
        if asks_availability(self.values):
            self._leave_out_availability()
            self._say("Availability is left out, as it is not modelled under lazy repair.")
        if self._has("what_if", "maintenance.stop"):
            self._say(
                "What-ifs and stops find every stripe whole, though under lazy repair many wait."
            )

    def _fill_contents(self) -> None:
        if self._source:
            self._assume("drives.capacity", defaults.TYPICAL_CAPACITY)
        if self._has("drives.capacity"):
            self._assume("drives.fill")
            if self._has(*_LATENT):
                self._fill_latent()
            elif not self._has("drives.sector_error"):
                # A cluster has one rate for all its drives, so a mixed one takes the worse.
                is_flash = self.distinct("drives.kind") == ["ssd"]
                self._assume("drives.ure", defaults.FOR_SSDS["drives.ure"] if is_flash else None)
            self._assume("drives.sector")
            self._assume("repair.on_read_error")
            self._assume("object_size")
            return
        for key in _NEED_CAPACITY:
            if any(text.strip("0.%") for text in self.distinct(key)):
                raise InputError("needs the size of a drive; give drives.capacity too", key=key)
        unused = [k for k in _IDLE_WITHOUT_CAPACITY if self._has(k)]
        if self.values.get("repair.fail_in_place"):
            self._assume("drives.fill")
            unused = [key for key in unused if key != "drives.fill"]
        rest = f"; nor does anything depend on {' or '.join(unused)}." if unused else "."
        self._say(f"Read errors are left out, because no capacity is given{rest}")

    def _fill_latent(self) -> None:
        has_rate = self._has("drives.sector_error", "drives.ure")
        if self._has("latent.before_failure"):
            self._say(
                "A drive that is about to fail has one run of unreadable sectors, and drives fail "
                "at their first year's rate. A failure within the rebuild is counted twice."
            )
        if has_rate and not self._has(*(key for key in _LATENT if key not in _OF_ANY_ERROR)):
            return
        if not has_rate and self._has("latent.burst"):
            self._say(
                "latent.every counts runs, so longer runs make a loss larger and hardly likelier. "
                "For a given share of bad sectors in runs, give drives.sector_error and no scrub."
            )
        self._assume("latent.scrub")
        if self._has("latent.load"):
            self._assume("latent.write_share")
        if self._has("latent.burst") or not self._has("latent.load"):
            self._assume("latent.every")
        if self._has("latent.every"):
            self._assume("latent.burst")
        if not has_rate:
            self._assume("drives.ure", defaults.URE_BESIDE_LATENT)
            self._say(
                "Latent errors replace the data sheet's read errors; give --ure to count both."
            )

    def _fill_repair(self) -> None:
        if not self._has("repair.rebuild"):
            self._assume("repair.bandwidth" if self._has("drives.capacity") else "repair.rebuild")
        if self._source and not self._has("repair.rebuild", "repair.delay"):
            self._fill_delay(self._source.hot_spares)
        self._assume("repair.delay")
        if parse_hours(timeout := self.values.get("repair.timeout", 0)):
            self.approximations.append(
                f"The timeout of {timeout} is added to the delay of every repair, "
                "so it counts in the chance of loss."
            )
        if kind_of_placement(self.values) == "declustered":
            self._assume("repair.policy", defaults.DECLUSTERED_POLICY)
        self._assume("repair.policy")
        if self._has("local.code"):
            is_restriped = self.values.get("repair.fail_in_place")
            self._assume("local.policy", defaults.RESTRIPING_POLICY if is_restriped else None)
        if any(map(_has_distributed_spares, self.distinct("code"))):
            self._assume("repair.replacement")
        if self.values.get("repair.fail_in_place"):
            self.approximations.append(
                "Though drives fail in place, the chance of loss is for a system that keeps its "
                "size, as if new drives were added, and always has room to rebuild."
            )

    def _fill_delay(self, hot_spares: int) -> None:
        """For a layout read from a tool. Distributed spares serve only their own group."""
        names = code_names(self.values)
        usual = defaults.DELAY_WITH_SPARE if hot_spares else defaults.DELAY_WITHOUT_SPARE
        delays = {
            name: defaults.DELAY_WITH_DISTRIBUTED_SPARE if _has_distributed_spares(name) else usual
            for name in names
        }
        if len({delay.value for delay in delays.values()}) == 1:
            self._assume("repair.delay", delays[names[0]])
        else:
            each = tuple(delays[n].value for n in names for _ in range(parse_code(n).width))
            self.values["repair.delay"] = each
            both = f"{usual.value} ({defaults.DELAY_WITH_DISTRIBUTED_SPARE.value} in dRAID)"
            self.assumptions.append(Assumption("repair.delay", both, "default"))
        if hot_spares:
            has_own = any(map(_has_distributed_spares, delays))
            if has_own:
                self._assume("repair.replacement", defaults.DELAY_WITH_SPARE)
            key = "repair.replacement" if has_own else "a delay"
            self.approximations.append(
                f"A spare is taken to be ready for every failure; set {key} if not."
            )

    def _fill_availability(self) -> None:
        if self._has("availability.outage_every"):
            self._assume("availability.outage_lasts")
        lasts, domains = defaults.DEFAULTS["availability.outage_lasts"].value, []
        for domain in self.values.get("domains", ()):
            is_assumed = "outage_every" in domain and "outage_lasts" not in domain
            domains.append(domain | {"outage_lasts": lasts} if is_assumed else domain)
            if is_assumed:
                key = f"domains.{domain['name']}.outage_lasts"
                self.assumptions.append(Assumption(key, lasts, "default"))
        if domains:
            self.values["domains"] = tuple(domains)
        self._assume("availability.read_quorum")
        self._assume("availability.write_quorum")

    def _fill_placement(self) -> None:
        if kind_of_placement(self.values) == "random":
            units = count_drives(self.values) // unit_width(self.values)
            each, width = defaults.STRIPES_A_DRIVE, parse_code(self.values["code"]).width
            stripes = min(int(each.value) * units, MAX_SYMBOLS) // width or 1
            self._assume("placement.stripes", each._replace(value=str(stripes)))


def _has_distributed_spares(code: str) -> bool:
    return getattr(parse_code(code), "spares", 0) > 0


def _origin(key: str, tool: str) -> str:
    """No output shows these, so a reader that gives one gives the tool's usual setting."""
    return "default" if key in ("repair.delay", "repair.bandwidth") else tool


def _summarise(value: Any) -> str:
    if not isinstance(value, tuple):
        return str(value).lower() if isinstance(value, bool) else str(value)
    entries = [str(entry) for entry in dict.fromkeys(value)]
    return ", ".join(entries[:4]) + (", ..." if len(entries) > 4 else "")

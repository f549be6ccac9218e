"""From the `[[backups]]` to the model's."""

from collections.abc import Callable

from perdure import units
from perdure.errors import InputError
from perdure.model.backups import Backup
from perdure.model.system import Model
from perdure.spec.description import System
from perdure.spec.keys import Values


def build_backup(keys: Values, resolve: Callable[[System], Model]) -> Backup:
    """Its keys are complete."""
    name, is_elsewhere = keys["name"], keys["site"] == "elsewhere"
    every, restore = (units.parse_hours(keys[word]) for word in ("every", "restore"))
    if "nines" in keys:
        return Backup(name, is_elsewhere, every, restore, 10 ** -units.parse_nines(keys["nines"]))
    drives = {"afr": keys["afr"], "count": keys.get("drives")}
    try:
        model = resolve(
            System(code=keys["code"], drives=drives, repair={"rebuild": keys["rebuild"]})
        )
        if model.clusters:
            raise InputError("dRAID is too much detail for a backup; give a raidz of its width")
    except InputError as error:
        raise InputError(error.problem, key=f"backups.{name}") from None
    return Backup(name, is_elsewhere, every, restore, groups=model.groups)

"""What the `[[backups]]` must say."""

from perdure.errors import InputError, quote
from perdure.spec.defaults import BACKUP_PRESETS
from perdure.spec.keys import Values
from perdure.units import parse_nines

_MOST_BACKUPS, _MOST_NINES = 6, 100
_OF_A_LAYOUT = ("drives", "afr", "rebuild")


def backup_name(backup: Values, index: int) -> str:
    return str(backup.get("name") or backup.get("kind") or f"backup{index + 1}")


def preset_of(backup: Values) -> dict[str, str]:
    """Its keys, less the one that a given layout or durability takes the place of."""
    preset = BACKUP_PRESETS.get(backup.get("kind") or backup.get("name", ""), {})
    is_own = "code" in backup or "nines" in backup
    return {k: value for k, value in preset.items() if not (is_own and k in ("code", "nines"))}


def check_backups(given: Values) -> None:
    backups = given.get("backups", ())
    if len(backups) > _MOST_BACKUPS:
        raise InputError(f"give at most {_MOST_BACKUPS}", key="backups")
    names = [backup_name(backup, index) for index, backup in enumerate(backups)]
    for name, backup in zip(names, backups, strict=True):
        key, keys = f"backups.{name}", preset_of(backup) | backup
        if names.count(name) > 1:
            raise InputError(f"two are named {quote(name)}; give each a name", key="backups")
        if ("code" in keys) == ("nines" in keys):
            presets = ", ".join(BACKUP_PRESETS)
            raise InputError(f"give it a code or its nines, or a kind: {presets}", key=key)
        if "nines" in keys and parse_nines(keys["nines"]) > _MOST_NINES:
            raise InputError("is the number of nines, such as 11", key=f"{key}.nines")
        for word in _OF_A_LAYOUT if "nines" in keys else ():
            if word in keys:
                raise InputError("describes a layout; give its code too", key=f"{key}.{word}")

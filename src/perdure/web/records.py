"""Failure records that were dropped on the page, fitted."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from perdure.errors import InputError
from perdure.fleet.fitting import fit
from perdure.fleet.logs.columns import NEEDS_SIZES, guess_log
from perdure.fleet.streams import streams_in
from perdure.fleet.tally import Tally
from perdure.fleet.wording import summarise
from perdure.render.fleet_spec import spec_text
from perdure.web.shapes import Records
from perdure.web.systems import bytes_of
from perdure.web.tables import of_summary


def fitted(request: Records) -> dict[str, Any]:
    """The readers take files, so the bytes go to a folder that lasts for this call."""
    with TemporaryDirectory() as folder:
        paths = []
        for place, file in enumerate(request.files):
            name = re.sub(r"[^\w.+-]", "_", file.name).lstrip(".")[-60:]
            (path := Path(folder, str(place), name or "records")).parent.mkdir()
            path.write_bytes(bytes_of(file))
            paths.append(str(path))
        try:
            return _fit(paths, request)
        except InputError as error:
            if NEEDS_SIZES in str(error) and (guess := guess_log(next(streams_in(paths, Tally())))):
                return {
                    "asks": f"This {NEEDS_SIZES} {guess.columns}",
                    "column": next(iter(guess.places.values()), ""),
                    "where": guess.where or "",
                }
            is_field = error.key in Records.model_fields
            key = error.key if is_field else "size" if error.key == "within" else "files"
            text = error.problem if key != "files" else str(error)
            raise InputError(re.sub(rf"{re.escape(folder)}.\d+.", "", text), key=key) from None


def _fit(paths: list[str], request: Records) -> dict[str, Any]:
    of_log: dict[str, Any] = {}
    if request.column and request.size and request.drives:
        of_log = request.model_dump(include={"drives", "where", "holdout"}, exclude_none=True)
        name = request.column.rpartition("+")[2].lower()
        name = name if name in ("host", "rack") else "enclosure"
        of_log["within"] = f"{name}={request.column}:{request.size}"
    fleet = fit(*paths, **of_log)
    picture = None
    if fleet.log:
        from perdure.render import log_plot

        picture = log_plot.plot(fleet.log, "svg").decode()
    parts = of_summary(summarise(fleet))
    return {"parts": parts, "picture": picture, "spec": spec_text(fleet)}

"""The requests and answers of the API, from which its OpenAPI schema is made."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from perdure.model.losses import LossKind

_Display = Annotated[Any, Field(description="Wording for the page. Its shape may change.")]
_Results = Annotated[
    list[dict[str, Any]], Field(description="Each as the command's `--json` prints it.")
]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class File(Request):
    """A spec or a storage tool's output. Give either `text` or `base64`."""

    name: str = Field("text", max_length=255, description="A label. It is never opened.")
    text: str | None = None
    base64: str | None = Field(None, description="The bytes, in any encoding, or gzipped.")


class Inputs(Request):
    files: list[File] = Field([], max_length=2000)
    set: dict[str, Any] = Field(
        {},
        description="Dotted keys of a spec, laid over the files.",
        examples=[{"code": "8+2", "drives.afr": "1%"}],
    )


class Description(Inputs):
    pool: str | Annotated[int, Field(ge=0, strict=True)] | None = Field(
        None, description="One of the systems in the files: its name, or its place from 0."
    )


class Effort(Request):
    time_limit: str = Field("20s", description="For simulating, shared among the systems.")
    seed: int = 1


class Assessing(Effort):
    method: str = "auto"
    precision: str = "1%"
    loss: LossKind = Field("any", description="The kind that rankings go by.")


class Question(Assessing, Description):
    """A system, and how to assess it."""


class Alternative(Description):
    name: str | None = Field(None, max_length=500, description="Its name in the answer.")


class Alternatives(Assessing):
    alternatives: list[Alternative] = Field(min_length=2, max_length=16)


class Goal(Effort, Inputs):
    """As for `perdure design`. `files` and `set` describe the drives and their repair."""

    usable: str | None = Field(None, examples=["1PB"])
    data: str | None = Field(None, description="Or the data to hold, with room to heal.")
    nines: float | str | None = Field(None, examples=[11])
    loss: LossKind = Field("any", description="The kind that the nines are against.")
    eafdl: float | None = None
    events_per_pb_year: float | None = None
    availability_nines: float | None = None
    survive: str | None = None
    hosts: int | str | None = None
    racks: int | str | None = None
    zones: int | str | None = None
    drive_price: float | str | None = None
    max_width: int | str | None = None
    for_: str | None = Field(None, alias="for", examples=["zfs"])


class Records(Request):
    """For a log, the `drives` in the fleet, the `column` that names a domain, and its `size`."""

    files: list[File] = Field(min_length=1, max_length=2000)
    drives: str | None = None
    column: str | None = None
    size: str | None = None
    where: str | None = None
    holdout: str | None = None


class Answer(BaseModel):
    format: Literal[1]


class Refusal(Answer):
    error: str
    key: str | None = Field(description="The input at fault, if one is.")


class Status(Answer):
    compiling: bool = Field(description="Whether the simulator is being compiled.")
    estimate: str | None = Field(description="Meanwhile, a sentence with an analytic estimate.")
    busy: int = Field(description="How many calculations are under way.")


class Displayed(Answer):
    display: _Display


class Compared(Displayed):
    results: _Results


class Assessed(Compared):
    skipped: list[dict[str, str]]


class Advised(Displayed):
    advice: dict[str, Any] = Field(description="As `perdure assess --advise --json` prints it.")


class Designed(Displayed):
    designs: _Results


class Spec(Answer):
    spec: str = Field(description="TOML that `perdure assess` reads.")


class Report(Answer):
    report: str = Field(description="One self-contained HTML page.")

"""What the API takes and gives. Keys may be added here, but never renamed or removed."""

from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

Item = TypeVar("Item")
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Words = Annotated[str, Field(max_length=200, pattern=r"^[^\x00]*$")]
Verdict = Literal["no-fit", "fail", "unsure", "pass"]
PartState = Literal["measured", "reserved", "built", "scrapped"]
KitState = Literal["planned", "building", "built", "released"]


class Asked(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Extensible(BaseModel):
    model_config = ConfigDict(extra="allow")


class Problem(BaseModel):
    error: str = Field(description="What is wrong and what to do, for a person to read.")


class Listing(BaseModel, Generic[Item]):
    items: list[Item]
    next: int = Field(description="Send this as `after` for what follows, now or later.")
    more: bool = Field(description="Whether more follows now.")


class Health(BaseModel):
    status: Literal["ok"]
    version: str
    design: str | None
    revision: int | None
    simulated: bool


class Part(BaseModel):
    serial: str
    part: str
    state: PartState
    kit: str | None


class NewReading(Asked):
    characteristic: Words
    value_mm: Number
    sigma_um: Annotated[Number, Field(gt=0, le=1000)] | None = Field(None, description="Its standard uncertainty.")
    time: AwareDatetime | None = Field(None, description="With it, a reading that is sent again counts once.")
    instrument: Words = ""


class NewReadings(Asked):
    serial: Words
    part: Words
    readings: list[NewReading] = Field(max_length=1000, description="With none, the serial is only declared.")


class Taken(Part):
    added: int


class Reading(BaseModel):
    serial: str
    part: str
    characteristic: str
    value_mm: float
    sigma_um: float | None
    time: str | None
    instrument: str | None
    calibration: str | None
    who: str
    added: str


class Pick(Asked):
    serial: Words
    clock_deg: Number = 0


class Picks(Asked):
    kit: Words = "trial"
    parts: dict[Words, Pick] = Field(max_length=200)


class Planning(Asked):
    reserve: bool = Field(False, strict=True, description="Keep the kits, and reserve their parts.")
    clock_step_deg: Number = 30


class Placed(Extensible):
    serial: str
    clock_deg: float


class Element(Extensible):
    name: str
    decenter_um: tuple[float, float]
    tilt_arcsec: tuple[float, float]
    despace_um: float
    uncertainty: dict[str, float]


class Prediction(Extensible):
    """A kit as `station predict --json` gives it."""

    kit: str
    verdict: Verdict
    pass_probability: float
    parts: dict[str, Placed]
    elements: list[Element]


class Plan(Extensible):
    kits: list[Prediction]
    left_over: list[str]
    reserved: bool
    warnings: list[str]


class Kit(BaseModel):
    kit: str
    design: str
    revision: int
    state: KitState
    created: str
    verdict: Verdict = Field(description="As predicted.")
    parts: dict[str, Placed]


class PredictedKit(Kit):
    prediction: Prediction


class Result(Extensible):
    verdict: Verdict
    override: str = Field("", description="Why it was finished without a pass.")


class Build(Kit):
    result: Result | None = Field(description="The verdict on the finished lens.")
    finished: str | None
    finished_by: str | None


class Event(BaseModel):
    number: int
    kind: str
    who: str
    when: str
    version: str
    data: dict[str, Any]


class BuildRecord(Build):
    fitted: list[str]
    events: list[Event]

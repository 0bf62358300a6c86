"""The tables as they are now. A change here needs a migration."""

from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

metadata = MetaData()


def _table(name: str, /, *more: Any, **columns: Any) -> Table:
    """Each keyword is a column: a type, a foreign key, or either of them in a list where it may be null."""
    made = [
        Column(key, kind[0], nullable=True) if isinstance(kind, list) else Column(key, kind, nullable=False)
        for key, kind in columns.items()
    ]
    return Table(name, metadata, Column("id", Integer, primary_key=True), *made, *more)


SIGNED = {"who": Text, "added": Text, "version": Text}
EVENT = {"number": Integer, "kind": Text, "data": Text, **SIGNED}

designs = _table("designs", UniqueConstraint("name"), name=Text)
revisions = _table(
    "revisions",
    UniqueConstraint("design_id", "number"),
    design_id=ForeignKey("designs.id"),
    number=Integer,
    text=Text,
    sha256=Text,
    **SIGNED,
)
design_files = _table(
    "design_files",
    UniqueConstraint("revision_id", "name"),
    revision_id=ForeignKey("revisions.id"),
    name=Text,
    content=LargeBinary,
)
kits = _table(
    "kits",
    Index("kits_by_state", "state"),
    revision_id=ForeignKey("revisions.id"),
    state=Text,
    created=Text,
    parts=Text,
    prediction=Text,
)
parts = _table(
    "parts",
    UniqueConstraint("design_id", "serial"),
    Index("parts_by_state", "design_id", "state", "part"),
    Index("parts_by_kit", "kit_id"),
    design_id=ForeignKey("designs.id"),
    serial=Text,
    part=Text,
    state=Text,
    kit_id=[ForeignKey("kits.id")],
    stamp=Text,
    **SIGNED,
)
holdings = _table(
    "holdings", Index("holdings_by_part", "part_id"), kit_id=ForeignKey("kits.id"), part_id=ForeignKey("parts.id")
)
events = _table(
    "events",
    UniqueConstraint("kit_id", "number"),
    Index("events_by_kind", "kind"),
    kit_id=ForeignKey("kits.id"),
    **EVENT,
)
part_events = _table("part_events", UniqueConstraint("part_id", "number"), part_id=ForeignKey("parts.id"), **EVENT)
readings = _table(
    "readings",
    Index("readings_by_part", "part_id"),
    part_id=ForeignKey("parts.id"),
    characteristic=Text,
    value_mm=Double,
    raw_mm=[Double],
    sigma_mm=[Double],
    repeatability_mm=[Double],
    origin=Text,
    **SIGNED,
)
scans = _table(
    "scans",
    Index("scans_by_part", "part_id"),
    part_id=ForeignKey("parts.id"),
    used=Boolean,
    complete=Boolean,
    sigma_mm=Double,
    scale_sigma=Double,
    origin=Text,
    **SIGNED,
    cloud_sha256=[Text],
    raw_sha256=[Text],
    cloud=[LargeBinary],
    raw=[LargeBinary],
)
machines = _table("machines", UniqueConstraint("name"), name=Text, data=Text, **SIGNED)
scan_machines = _table(
    "scan_machines",
    Index("scan_machines_by_scan", "scan_id"),
    scan_id=ForeignKey("scans.id"),
    machine_id=ForeignKey("machines.id"),
    **SIGNED,
)
default_machines = _table(
    "default_machines", design_id=ForeignKey("designs.id"), machine_id=ForeignKey("machines.id"), **SIGNED
)
centrings = _table(
    "centrings",
    Index("centrings_by_part", "part_id"),
    part_id=ForeignKey("parts.id"),
    surface=Text,
    x_rad=Double,
    y_rad=Double,
    sigma_rad=[Double],
    directed=Boolean,
    **SIGNED,
)
batches = _table("batches", Index("batches_by_part", "part_id"), part_id=ForeignKey("parts.id"), batch=Text, **SIGNED)
chosen_designs = _table("chosen_designs", design_id=ForeignKey("designs.id"), computer=Text, port=Integer, **SIGNED)
calibrations = _table("calibrations", UniqueConstraint("name"), name=Text, data=Text, **SIGNED)
models = _table(
    "models", UniqueConstraint("part_id", "key"), part_id=ForeignKey("parts.id"), key=Text, content=LargeBinary
)

"""Gauges on a serial line: describe one with `GaugeSettings`, and read it with `Gauge`."""

from drivers.gauges.frames import Cancelled, Reading, Withdrawn
from drivers.gauges.gauge import Gauge
from drivers.gauges.protocols import PROTOCOL_NAMES
from drivers.gauges.scale import check_scale
from drivers.gauges.settings import GaugeSettings

__all__ = ["PROTOCOL_NAMES", "Cancelled", "Gauge", "GaugeSettings", "Reading", "Withdrawn", "check_scale"]

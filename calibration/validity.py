"""What a calibration is called, and when it may be used."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from hashlib import sha256

from calibration.errors import CalibrationError, ExpiredError

_CLOCK_SLACK = timedelta(minutes=5)


def aware(at: datetime) -> datetime:
    if at.utcoffset() is None:
        raise CalibrationError(f"the time {at.isoformat()} has no time zone. Add one, such as +00:00.")
    return at


def expiry(at: datetime, valid_for: timedelta) -> datetime:
    if valid_for <= timedelta(0):
        raise CalibrationError("the calibration would expire at once. Give it a time of validity above zero.")
    return aware(at).astimezone(UTC) + valid_for  # in UTC, an hour is an hour on the night the clocks change


def calibration_id(instrument: str, at: datetime, evidence: object) -> str:
    """Like `bore-20250301T080000Z-3fa2c1`. The digest tells apart two calibrations of the same second."""
    name = re.sub(r"\W+", "-", instrument).strip("-")
    return f"{name}-{at.astimezone(UTC):%Y%m%dT%H%M%SZ}-{sha256(json.dumps(evidence).encode()).hexdigest()[:6]}"


def in_date(made: datetime, expires: datetime, at: datetime) -> bool:
    return made - _CLOCK_SLACK <= aware(at) <= expires


def check_in_date(name: str, made: datetime, expires: datetime, at: datetime, override: str | None) -> str | None:
    """The reason to put on the record, or None where the calibration is in date and needs none."""
    if in_date(made, expires, at):
        return None
    if reason := (override or "").strip():
        return reason
    cure = "Calibrate it again, or give a reason to override this."
    if at > expires:
        raise ExpiredError(f"the calibration of '{name}' expired on {expires:%Y-%m-%d %H:%M %Z}. {cure}")
    raise ExpiredError(
        f"the calibration of '{name}' is dated {made:%Y-%m-%d %H:%M %Z}, which is yet to come: check the clock. {cure}"
    )


def finite(number: float) -> float:
    """A stored number."""
    if not abs(value := float(number)) < float("inf"):
        raise ValueError(f"{number} is not a finite number")
    return value


@contextmanager
def reading_record() -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise CalibrationError(f"the calibration record lacks {error}. Calibrate again.") from None
    except (TypeError, ValueError) as error:
        raise CalibrationError(f"the calibration record is damaged ({error}). Calibrate again.") from None

"""What can be wrong with a calibration or a gauge study."""


class CalibrationError(ValueError):
    """The data cannot give a calibration, or the calibration cannot be used. The message names the cure."""


class UncalibratedError(CalibrationError):
    """There is no calibration, and nobody gave a reason to go on without one."""


class ExpiredError(CalibrationError):
    """The calibration is out of date, and nobody gave a reason to use it all the same."""

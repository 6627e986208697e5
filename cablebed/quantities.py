"""The glossary of what a probe can report, and the one shape in which a reading travels."""

from typing import NamedTuple

UNITS = {"temperature": "°C", "tension": "kPa", "current": "A", "power": "W/m"}
# Quantity → its name with the unit, as used in CSV headers, MQTT messages and InfluxDB fields.
FIELD_NAMES = {
    "temperature": "temperature_c",
    "tension": "tension_kpa",
    "current": "current_a",
    "power": "power_w_per_m",
}

GOOD = "good"
WRONG_SIGN = "wrong_sign"

TENSION_FULL_SCALE_KPA = 239.0  # the maker's range for the Watermark 200SS


class Reading(NamedTuple):
    """One value. Tension is positive kPa. A device fault has no value, and a flag that names it."""

    probe: str
    quantity: str
    time_ms: int
    value: float | None
    flag: str = GOOD

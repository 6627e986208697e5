"""A reading's unit as its file or the user states it, against the one that its quantity needs."""

import re
from collections.abc import Iterator

import numpy as np

from cablebed.errors import InputError
from cablebed.ingest.tables.numbers import NumberColumn
from cablebed.ingest.tables.parsed import Parsed
from cablebed.ingest.tables.table import Chunk, Table
from cablebed.ingest.tables.units import Unit, find_unit, name_key, split_unit
from cablebed.models.soil.retention import CM_OF_WATER_PER_KPA
from cablebed.quantities import FIELD_NAMES, UNITS

UNIT_NAMES = ("unit", "units", "unit_of_measurement", "jednostka", "einheit")

_EXAMPLES = {
    "temperature": "C, F or K",
    "tension": "kPa, hPa, Pa, MPa, bar, cbar, psi, cm or pF",
    "current": "A, kA or mA",
    "power": "W/m or kW/m",
}
# Taken only from the user: in a heading, cm is more often a depth.
_ONLY_WHEN_GIVEN = {
    "cm": Unit("kPa", 1 / CM_OF_WATER_PER_KPA),
    "pf": Unit("kPa", 1 / CM_OF_WATER_PER_KPA, is_logarithm=True),
    "ma": Unit("A", 0.001),
}
_LONE_F = re.compile(r"(?<![^\W_])[fF](?![^\W_])|[a-z]F$")  # or it marks the stand with the foil
_FREEZING_F = 32
# What soil sensors also report in.
_UNCONVERTED = re.compile(
    r"[(\[]\s*[-−]?(pF|cm|k?Ω|k?ohms?|mV)\s*[)\]]$|(m[³3]/m[³3]|\b[mdµμu]S/c?m\b)", re.IGNORECASE
)


def parse_unit(text: str, quantity: str) -> Unit:
    unit = _ONLY_WHEN_GIVEN.get(text.strip().casefold()) or find_unit(text)
    if unit is None or unit.base != UNITS[quantity]:
        raise ValueError(f"{text.strip()[:20]!r} is not a unit of {quantity}, such as {_EXAMPLES[quantity]}")
    return unit


class QuantityColumn:
    """A column of one quantity. Refuses one whose name gives the unit of something else.

    The unit is the cell's, else the `given` one, else the row's, else the `series`' name's or the heading's.
    """

    def __init__(
        self,
        table: Table,
        column: int,
        quantity: str,
        given: str | None = None,
        series: str = "",
        unit_column: int | None = None,
    ) -> None:
        self._table, self._quantity, self.column = table, quantity, column
        self.notes: list[str] = []
        self._title = table.describe(column)
        stated = self._stated_unit(series, checks=not given)
        unit = parse_unit(given, quantity) if given else find_unit(stated)
        if given and stated and find_unit(stated) != unit:
            self.notes.append(
                f"{self._title} is read in {given}, as --map says, though the file says {stated}"
            )
        self._written = (given, "as given") if given else (stated, "as the file says") if stated else None
        self._unit_column = None if self._written else unit_column
        has_f = quantity == "temperature" and _LONE_F.search(series or table.names[column])
        self._may_be_fahrenheit = bool(has_f) and not self._written
        self._row_units: set[str] = set()
        self._numbers = NumberColumn(table, column, UNITS[quantity], unit, has_codes=True)
        if self._unit_column is not None:
            table.used.add(self._unit_column)

    def parse(self, chunk: Chunk) -> Parsed:
        parsed = self._numbers.parse(chunk)
        if self._unit_column is not None and not self._numbers.cell_units:
            self._row_units.update(filter(None, map(str.strip, set(chunk.columns[self._unit_column]))))
            convert_rows(chunk, self._unit_column, parsed, [self._quantity] * len(chunk.lines))
        if self._may_be_fahrenheit and (parsed.values > _FREEZING_F).sum() > len(parsed.values) / 2:
            self._may_be_fahrenheit = False
            self.notes.append(
                f"{self._title} is read as °C; if its F means °F, give --map COLUMN=PROBE:temperature:F"
            )
        return parsed

    def describe_unit(self) -> str:
        """Of the cells parsed so far."""
        wanted, own = UNITS[self._quantity], sorted(self._numbers.cell_units | self._row_units)
        unit, reason = (" or ".join(own[:5]), "as the rows say") if own else self._written or ("", "")
        if not unit and self._table.names[self.column].casefold().endswith(FIELD_NAMES[self._quantity]):
            unit, reason = wanted, "as the file says"
        if not unit:
            return f"in {wanted} (assumed: the file states no unit)"
        if find_unit(unit) == Unit(wanted):
            return f"in {wanted} ({reason})"
        return f"in {unit} ({reason}), converted to {wanted}"

    def describe_codes(self) -> Iterator[str]:
        for code, count in self._numbers.codes_found.items():
            yield f"{code:g} in {self._title} is taken as no value ({count:,} of them)"

    def _stated_unit(self, series: str, checks: bool) -> str:
        """Empty unless it is a unit of the quantity."""
        name, stated = self._table.names[self.column], self._table.layout.units[self.column]
        if in_series := split_unit(series)[1]:
            name, stated, self._title = series, in_series, f"series {series!r}"
        wanted, unit = UNITS[self._quantity], find_unit(stated)
        if not stated and name_key(name) == name_key(FIELD_NAMES[self._quantity]):
            return wanted
        if other := _UNCONVERTED.search(f"{name} ({stated})" if stated else name):
            stated = other[1] or other[2]
        elif unit and unit.base == wanted:
            return stated
        elif not unit or (len(stated) == 1 and stated.isalpha()):  # a single letter is as often a label
            return ""
        problem = f"{self._title} is in {stated}, but {self._quantity} is in {wanted}"
        if checks and (stated in name or stated == split_unit(name)[1]):
            known = stated.casefold() in _ONLY_WHEN_GIVEN and self._quantity == "tension"
            raise InputError(
                f"{self._table.name}: {problem}; check that it is the right one, and if so give its unit, as "
                f"in --map COLUMN=PROBE:{self._quantity}:{stated if known else 'UNIT'}"
            )
        if checks:  # a logger's program often gives one unit to a whole array of values
            self.notes.append(f"{problem}; the values are taken as {wanted}")
        return ""


def convert_rows(chunk: Chunk, unit_column: int, numbers: Parsed, quantities: list[str]) -> None:
    """For a table with a unit on each row. `quantities` has each row's."""
    for row, (text, quantity) in enumerate(zip(chunk.columns[unit_column], quantities, strict=True)):
        if not (quantity and text.strip()):
            continue
        unit = find_unit(text)
        if unit and unit.base == UNITS[quantity]:
            numbers.values[row] = unit.to_base(numbers.values[row])
        if not unit or unit.base != UNITS[quantity] or np.isinf(numbers.values[row]):
            numbers.values[row] = np.nan
            numbers.errors.setdefault(
                row, f"unit: cannot convert this {text.strip()[:20]!r} to {UNITS[quantity]}"
            )


def find_unit_column(table: Table) -> int | None:
    """A column called "unit" may just as well number the devices."""
    columns = (column for name in UNIT_NAMES for column in table.find_all(name))
    return next(
        (one for one in columns if any(len(c) > 1 and find_unit(c) for c in set(table.sample(one)))), None
    )

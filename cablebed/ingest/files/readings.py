"""Probe readings in tables that name their own probes: a row for each probe, or a row for each value."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from cablebed.config.site import Site
from cablebed.ingest.files.batch import Batch, SeriesPart, TensionColumn
from cablebed.ingest.files.mixed_series import list_names
from cablebed.ingest.files.options import parse_quantity
from cablebed.ingest.files.quantity_units import QuantityColumn, convert_rows
from cablebed.ingest.files.rows import Labels, parse_name, require_times, unused_columns
from cablebed.ingest.tables.cells import is_value
from cablebed.ingest.tables.numbers import NumberColumn
from cablebed.ingest.tables.parsed import good_rows
from cablebed.ingest.tables.table import Chunk, Table
from cablebed.ingest.tables.units import name_key
from cablebed.models.units import BoolArray, IntArray
from cablebed.quantities import FIELD_NAMES, GOOD, UNITS, Reading

PROBE_NAMES = ("probe", "probe id", "probe name", "sonda")
_OTHER_NAMES = {"temperature": ("temp", "temperatura"), "tension": ("suction", "matric potential", "ssanie")}
VALUE_NAMES = {
    quantity: (field_name, quantity, *_OTHER_NAMES.get(quantity, ()))
    for quantity, field_name in FIELD_NAMES.items()
}

_FLAG = re.compile(r"[a-z][a-z0-9_]{0,39}")


def known_probes(site: Site) -> set[str]:
    return {*site.stored_names, *(probe for probe, _ in site.meters)}


def read_probe_rows(table: Table, site: Site, probe_column: int, columns: dict[str, int]) -> Iterator[Batch]:
    """time,probe,temperature_c,tension_kpa. `columns` says where each quantity is."""
    times = require_times(table, [probe_column])
    probes = Labels(table, probe_column, probe_namer(site))
    numbers = {quantity: QuantityColumn(table, column, quantity) for quantity, column in columns.items()}
    signed = {quantity: tension_column(table, column, quantity) for quantity, column in columns.items()}
    for chunk in table.chunks():
        parsed_times, parsed_probes = times.parse(chunk), probes.parse(chunk)
        parsed = {quantity: number.parse(chunk) for quantity, number in numbers.items()}
        good, bad_rows = good_rows(chunk, parsed_times, parsed_probes, *parsed.values())
        batch = Batch(table.name, chunk.share, bad_rows)
        for probe, rows in _groups(parsed_probes.values, good):
            for quantity, (values, _) in parsed.items():
                held = rows[~np.isnan(values[rows])]
                part = probes.names[probe], quantity, parsed_times.values[held], values[held]
                batch.series.append(SeriesPart(*part, signed[quantity]))
        yield batch
    notes = [*times.notes, *(note for one in numbers.values() for note in one.notes)]
    assumed = [times.describe(), _describe_probes(table, probe_column, probes)]
    for quantity, one in numbers.items():
        assumed += [
            f"{quantity} from {table.describe(one.column)}, {one.describe_unit()}",
            *one.describe_codes(),
        ]
    yield Batch(
        table.name, 1.0, notes=[*notes, *_left_out(table)], assumed=[*assumed, *unused_columns(table)]
    )


def _describe_probes(table: Table, column: int, probes: Labels) -> str:
    return f"probes from {table.describe(column)}: {list_names(probes.names)}"


def _left_out(table: Table) -> Iterator[str]:
    """Columns of numbers that a readings table has besides those that were understood."""
    cells = zip(table.names, table.layout.first_row, strict=False)
    if names := [
        name for column, (name, cell) in enumerate(cells) if column not in table.used and is_value(cell)
    ]:
        yield (
            f"not imported: {', '.join(map(repr, names[:10]))}; "
            f"the columns of readings are {', '.join(FIELD_NAMES.values())}"
        )


def read_value_rows(table: Table, site: Site, probe_column: int) -> Iterator[Batch]:
    """time,probe,quantity,value,flag, as `export readings` writes it."""
    name_column, value_column = table.column("quantity"), table.column("value")
    flag_column, unit_column = table.find("flag"), table.find("unit", "units")
    times = require_times(table, [probe_column, name_column])
    probes = Labels(table, probe_column, probe_namer(site))
    quantities = Labels(table, name_column, parse_quantity)
    numbers = NumberColumn(table, value_column)
    table.used.update(column for column in (flag_column, unit_column) if column is not None)
    for chunk in table.chunks():
        parsed = [column.parse(chunk) for column in (times, probes, quantities, numbers)]
        if unit_column is not None:
            codes, unknown = parsed[2]
            names = ["" if row in unknown else quantities.names[code] for row, code in enumerate(codes)]
            convert_rows(chunk, unit_column, parsed[3], names)
        good, bad_rows = good_rows(chunk, *parsed)
        times_ms, probe_codes, quantity_codes, values = (one.values for one in parsed)
        batch = Batch(table.name, chunk.share, bad_rows)
        for row, flag in _arrival_flags(chunk, flag_column, good, np.isnan(values)):
            series = probes.names[probe_codes[row]], quantities.names[quantity_codes[row]]
            value = None if np.isnan(values[row]) else float(values[row])
            batch.flagged.append(Reading(*series, int(times_ms[row]), value, flag))
            good[row] = False
        for code, rows in _groups(probe_codes * len(UNITS) + quantity_codes, good & ~np.isnan(values)):
            probe, quantity = probes.names[code // len(UNITS)], quantities.names[code % len(UNITS)]
            # In an export the sign has been settled, and a negative tension must stay wrong.
            signed = tension_column(table, value_column, quantity) if flag_column is None else None
            batch.series.append(SeriesPart(probe, quantity, times_ms[rows], values[rows], signed))
        yield batch
    units = ", ".join(f"{quantity} in {UNITS[quantity]}" for quantity in quantities.names)
    units = f"{units} (assumed)" if unit_column is None else f"units from {table.describe(unit_column)}"
    assumed = [times.describe(), _describe_probes(table, probe_column, probes), units, *unused_columns(table)]
    yield Batch(table.name, 1.0, notes=times.notes, assumed=assumed)


def probe_namer(site: Site) -> Callable[[str], str]:
    """A name in another letter case is the site's probe, if only one is spelt so."""
    spellings = defaultdict(list)
    for probe in known_probes(site):
        spellings[fold(probe)].append(probe)

    def name_probe(text: str) -> str:
        name = parse_name(text)
        alike = spellings.get(fold(name), [])
        return alike[0] if len(alike) == 1 else name

    return name_probe


def fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name.strip()).casefold()


def tension_column(table: Table, column: int, quantity: str) -> TensionColumn | None:
    if quantity != "tension":
        return None
    # A TOA5 file's first line names the station, logger, program and table.
    origin = table.layout.heading[-4][1][1:] if table.layout.is_toa5 else map(name_key, table.names)
    return TensionColumn(table.name, table.names[column], ",".join(origin), table.layout.is_toa5)


def _groups(codes: IntArray, chosen: BoolArray) -> Iterator[tuple[int, IntArray]]:
    """Each code with its chosen rows, in the file's order."""
    rows = np.flatnonzero(chosen)
    rows = rows[
        np.argsort(codes[rows].astype(np.int16), kind="stable")
    ]  # short codes sort several times as fast
    for group in np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1):
        if len(group):
            yield int(codes[group[0]]), group


def _arrival_flags(
    chunk: Chunk, flag_column: int | None, good: BoolArray, missing: BoolArray
) -> list[tuple[int, str]]:
    """Device faults and conflicts. Every other flag is derived, and will be again."""
    if flag_column is None:
        return []
    cells = chunk.columns[flag_column]
    flags = {text: text.strip().casefold() for text in set(cells) if text != GOOD}
    return [
        (row, flag if _FLAG.fullmatch(flag) else "device_error")
        for row, text in enumerate(cells)
        if (flag := flags.get(text)) and good[row] and (flag == "conflict" or (missing[row] and flag != GOOD))
    ]

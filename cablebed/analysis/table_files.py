"""Writing a table as CSV, and a file whole or not at all."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, tzinfo
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from cablebed.analysis.intervals import utc_offsets_ms
from cablebed.analysis.table import Table
from cablebed.errors import InputError
from cablebed.models.units import Array, IntArray
from cablebed.times import MINUTE_MS, SECOND_MS

_FOUR_DIGITS = 10_000


def inert(text: str) -> str:
    """For CSV, where a spreadsheet would run such text as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def write_table_csv(file: TextIO, table: Table, zone: tzinfo) -> int:
    """Returns the number of rows."""
    file.write(",".join(["time", *(_quoted(column.name) for column in table.columns)]) + "\n")
    count = 0
    for times_ms, *arrays in table.parts:
        if len(times_ms):
            cells = _cells(arrays)
            file.write("\n".join(map(",".join, zip(_times(times_ms, zone), *cells, strict=True))) + "\n")
            count += len(times_ms)
    return count


def _cells(arrays: Sequence[NDArray[Any]]) -> Iterator[list[str]]:
    """A text for each row, of one column or of several neighbours at once."""
    for is_short, neighbours in groupby(arrays, _has_short_numbers):
        run = list(neighbours)
        if is_short and len(run) > 1:
            yield _short_numbers(run)
        else:
            yield from (_texts(each) if each.dtype == object else _numbers(each) for each in run)


def _has_short_numbers(values: NDArray[Any]) -> bool:
    """Whether each has at most four digits on either side of the point, as the estimator's results do."""
    if values.dtype == object or (np.abs(values) >= _FOUR_DIGITS).any():
        return False
    return np.array_equal(values.round(4), values, equal_nan=True)


def _short_numbers(columns: Sequence[Array]) -> list[str]:
    """As `_numbers` would write them, several times as fast: each half of a number is looked up."""
    values, (wholes, fractions) = np.column_stack(columns), _halves()
    gaps = np.isnan(values)
    scaled = np.rint(np.where(gaps, 0, np.abs(values)) * _FOUR_DIGITS).astype(np.int32)
    whole = scaled // _FOUR_DIGITS
    cells = np.empty((*values.shape, 2), np.uint64)
    cells[..., 0] = wholes.take(whole + _FOUR_DIGITS * (values < 0)) * ~gaps
    cells[..., 1] = fractions.take(scaled - whole * _FOUR_DIGITS)
    cells.view(np.uint8)[:, -1, -1] = ord("\n")
    return cells.tobytes().translate(None, b"\0").decode().splitlines()


@cache
def _halves() -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Texts padded with zeros to eight bytes: "0" to "9999" and "-0" to "-9999"; and "," to ".9999,"."""
    numbers, places = np.arange(_FOUR_DIGITS)[:, np.newaxis], np.array([1000, 100, 10, 1])
    digits = numbers // places % 10 + ord("0")
    wholes, fractions = np.zeros((2, _FOUR_DIGITS, 8), np.uint8), np.zeros((_FOUR_DIGITS, 8), np.uint8)
    wholes[1, :, 0], wholes[:, :, 1:5] = ord("-"), digits * ((numbers >= places) | (places == 1))
    fractions[1:, 0], fractions[:, 1:5] = ord("."), digits * (numbers % (10 * places) > 0)
    fractions[:, -1] = ord(",")
    return wholes.view(np.uint64).ravel(), fractions.view(np.uint64).ravel()


def _quoted(text: str | None) -> str:
    text = inert(text or "")
    return '"' + text.replace('"', '""') + '"' if re.search('[,"\r\n]', text) else text


def _texts(values: NDArray[np.object_]) -> list[str]:
    texts: list[str] = values.tolist()
    changed = {text: quoted for text in set(texts) if (quoted := _quoted(text)) != text}
    return list(map(changed.get, texts, texts)) if changed else texts


def _numbers(values: Array) -> list[str]:
    """Each distinct value is formatted once."""
    distinct, rows = np.unique(values + 0.0, return_inverse=True)  # adding 0 turns -0 into 0
    texts = ("%.15g," * len(distinct) % tuple(distinct.tolist())).replace("nan", "")
    return _picked(texts.split(","), rows)


def _times(times_ms: IntArray, zone: tzinfo) -> list[str]:
    """ISO 8601, ending in Z or in the zone's offset at that instant."""
    distinct, rows = np.unique(times_ms, return_inverse=True)
    offsets_ms = np.zeros_like(distinct) if zone is UTC else utc_offsets_ms(distinct, zone)
    clocks = np.datetime_as_string((distinct + offsets_ms).astype("datetime64[ms]")).tolist()
    endings = {each: "Z" if zone is UTC else _offset_text(each) for each in set(offsets_ms.tolist())}
    pairs = zip(clocks, offsets_ms.tolist(), strict=True)
    return _picked([clock.removesuffix(".000") + endings[offset] for clock, offset in pairs], rows)


def _offset_text(offset_ms: int) -> str:
    hours, minutes = divmod(abs(offset_ms) // MINUTE_MS, 60)
    seconds = abs(offset_ms) % MINUTE_MS // SECOND_MS
    return f"{'-' if offset_ms < 0 else '+'}{hours:02}:{minutes:02}" + (f":{seconds:02}" if seconds else "")


def _picked(texts: list[str], rows: IntArray) -> list[str]:
    picked: list[str] = np.array(texts, object)[rows].tolist()
    return picked


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Where to write, so that the file is replaced whole or not at all."""
    partial = path.with_name(f"{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        hint = "; if it is open in Excel, close it" if isinstance(error, PermissionError) else ""
        raise InputError(f"cannot write {path}: {error.strerror}{hint}") from error

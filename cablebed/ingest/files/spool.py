"""Where a file's parsed content waits, on disk, until all of the file has been read."""

import os
import pickle
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from cablebed.ingest.files.batch import Batch, SeriesPart, TensionColumn

# About a twentieth of a second of SQLite's time.
VALUES_PER_STEP = 50_000

_Key = tuple[str, str, str, TensionColumn | None]  # table, probe, quantity, and whose sign it takes


class Spool:
    """Gives readings back series by series, the store's own order, in which it writes a third faster."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._batches: list[int] = []
        self._parts: dict[_Key, list[tuple[int, int]]] = defaultdict(list)  # each one's offset and length

    def add(self, batch: Batch) -> None:
        offset = self._file.seek(0, os.SEEK_END)
        for part in batch.series:
            self._parts[batch.table, part.probe, part.quantity, part.signed].append(
                (offset, len(part.values))
            )
            # Not pickled, since a site with many probes has very many short parts.
            offset += self._file.write(part.times_ms.astype(np.int64).tobytes())
            offset += self._file.write(part.values.astype(np.float64).tobytes())
        if batch.flagged or batch.weather or batch.bad_rows:
            self._batches.append(self._write(replace(batch, series=[])))

    def batches(self) -> Iterator[Batch]:
        """Each is one step's worth, and its `share` is of the whole spool."""
        total, done = len(self._batches) + sum(map(len, self._parts.values())), 0
        for (table, probe, quantity, signed), places in self._parts.items():
            times, values = bytearray(), bytearray()
            for offset, count in places:
                self._file.seek(offset)
                times += self._file.read(8 * count)
                values += self._file.read(8 * count)
                done += 1
                if offset == places[-1][0] or len(values) >= 8 * VALUES_PER_STEP:
                    arrays = np.frombuffer(times, np.int64), np.frombuffer(values, np.float64)
                    yield Batch(table, done / total, series=[SeriesPart(probe, quantity, *arrays, signed)])
                    times, values = bytearray(), bytearray()
        for offset in self._batches:
            done += 1
            yield replace(self._read(offset), share=done / total)

    def _write(self, item: object) -> int:
        offset = self._file.seek(0, os.SEEK_END)
        pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
        return offset

    def _read(self, offset: int) -> Any:
        self._file.seek(offset)
        return pickle.load(self._file)

"""Deciding whether a tension column writes dry soil as positive or as negative."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from cablebed.errors import InputError
from cablebed.ingest.files.batch import SignNotShown, TensionColumn
from cablebed.ingest.files.options import ImportOptions, TensionSign
from cablebed.models.units import Array
from cablebed.store.database import Store
from cablebed.store.imports import recall

# Watermark readers write these for an open and a shorted circuit, whatever their sign convention.
_FAULT_CODES = (255, 240, -255, -240)
_CLEAR_MAJORITY = 3  # chosen: how many times one sign must outnumber the other
# A sensor that changes less often than this may be stuck for the whole file.
_FEW_MOVES = 10


@dataclass
class SignVotes:
    """A sensor out of the soil sticks at one value of the wrong sign, perhaps for most of a file.

    So what counts first is how often the values of each sign change, and only then how many they are.
    """

    rows: Counter[TensionSign] = field(default_factory=Counter)
    changes: Counter[TensionSign] = field(default_factory=Counter)
    _last: dict[str, float] = field(default_factory=dict)

    def add(self, probe: str, values: Array) -> None:
        values = values[np.not_equal.outer((0, *_FAULT_CODES), values).all(axis=0)]
        if len(values):
            changed = values != np.append(self._last.get(probe, np.nan), values[:-1])
            self._last[probe] = values[-1]
            for sign, chosen in ((TensionSign.POSITIVE, values > 0), (TensionSign.NEGATIVE, values < 0)):
                self.rows[sign] += int(np.count_nonzero(chosen))
                self.changes[sign] += int(np.count_nonzero(chosen & changed))

    @property
    def moves(self) -> int:
        """The changes of the livelier sign, without each probe's first value."""
        return max(max(self.changes.values(), default=0) - len(self._last), 0)

    def decide(self, column: TensionColumn) -> TensionSign:
        for sign, other in (tuple(TensionSign), tuple(TensionSign)[::-1]):
            changes, other_changes = self.changes[sign], self.changes[other]
            if changes >= _CLEAR_MAJORITY * other_changes:
                return sign
        for sign, other in (tuple(TensionSign), tuple(TensionSign)[::-1]):
            if self.changes[sign] >= self.changes[other] and self.rows[sign] > self.rows[other]:
                return sign
        raise InputError(
            f"{column.table}: column {column.name!r} holds {self.rows[TensionSign.POSITIVE]:,} positive and "
            f"{self.rows[TensionSign.NEGATIVE]:,} negative tensions, so the sign of dry soil is ambiguous; "
            "give --tension-sign positive or --tension-sign negative"
        )


def decide_signs(
    store: Store, votes: dict[TensionColumn, SignVotes], options: ImportOptions, notes: list[str]
) -> tuple[dict[TensionColumn, TensionSign], dict[str, TensionSign]]:
    """A table's next download may hold nothing but a stuck sensor, so this also gives what to remember."""
    signs, memos = {}, {}
    for column, vote in votes.items():
        key, where = (
            f"import.tension_sign.{column.origin}.{column.name}",
            f"{column.table}: column {column.name!r}",
        )
        sign = options.tension_sign
        if not sign and vote.moves < (_FEW_MOVES if column.is_loggers else 1):
            if earlier := recall(store, key):
                sign = TensionSign(earlier)
            elif options.may_wait and not vote.moves:
                raise SignNotShown(f"{where} does not show its sign")
            elif not vote.moves and vote.rows.total() > _FEW_MOVES * vote.changes.total():
                notes.append(
                    f"{where} never changes, so its sign is taken on trust; if the sensor is stuck out of "
                    "the soil, put the period under [[exclusions]]"
                )
        signs[column] = sign or vote.decide(column)
        if sign or vote.moves:
            memos[key] = signs[column]
        if wrong := vote.rows.total() - vote.rows[signs[column]]:
            notes.append(
                f"{where} writes dry soil as {signs[column]}; values of the other sign are flagged "
                f"wrong_sign ({wrong:,} of them), unless the estimate finds them to be water pressure"
            )
    return signs, memos

import io
from datetime import UTC

import numpy as np

from cablebed.analysis.table import Column, Table
from cablebed.analysis.table_files import write_table_csv


def test_any_numbers_are_written_with_up_to_15_digits():
    random = np.random.default_rng(0)
    wide = random.normal(size=(8, 300)) * 10.0 ** random.integers(-6, 10, (8, 300))
    columns = [*wide[:3].round(4), wide[3], wide[4].round(), wide[5].round(1), 1e9 * wide[6].round()]
    columns += [*np.fmod(wide[:4], 9999).round(4), np.fmod(wide[7], 9999).round(1), np.full(300, -9999.9999)]
    for values in columns:
        values[:6] = random.permutation([np.nan, 0.0, -0.0, 0.0001, 100.0, -10.05])
    table = Table([Column("x")] * len(columns), iter([[np.arange(300), *columns]]))
    write_table_csv(file := io.StringIO(), table, UTC)
    expected = [["" if np.isnan(x) else f"{x + 0.0:.15g}" for x in row] for row in zip(*columns, strict=True)]
    assert [line.split(",")[1:] for line in file.getvalue().splitlines()[1:]] == expected

"""How often the reader warns of a column that has no effect, in simulated files.

python benchmarks/unused_columns.py
"""

import numpy as np

import planner
from planner.tables.lives import read_lives
from planner.tables.options import Columns
from planner.tables.reader import read_table
from planner.tables.source import Upload
from planner.tables.writer import csv_bytes

RUNS = 400
SETTINGS = ((15, 2), (30, 3), (30, 8), (100, 3))  # rows, and groups of the idle column
LIMIT = 1200.0


def is_warned(draws: np.random.Generator, rows: int, groups: int, timed: bool) -> bool:
    levels = draws.integers(8, 14, rows)
    columns = {
        "fluence": levels,
        "box": np.array(list("abcdefgh"))[draws.integers(0, groups, rows)],
    }
    if timed:
        lives = np.exp(20 - 6 * np.log(levels) - 0.6 * draws.gumbel(size=rows))
        columns["hours"], failed = np.minimum(lives, LIMIT).round(2), lives < LIMIT
    else:
        failed = levels > 10.5 * np.exp(0.1 * draws.normal(size=rows))
    columns["outcome"] = np.where(failed, "failed", "survived")
    cells = zip(*(column.tolist() for column in columns.values()), strict=True)
    file = Upload("simulated.csv", csv_bytes(list(columns), cells))
    try:
        if timed:
            warnings = read_lives(read_table(file), Columns()).warnings
        else:
            warnings = planner.fit(file).file_warnings
    except planner.InputError:  # a question is a false alarm too
        return True
    return any("'box'" in warning for warning in warnings)


def main() -> None:
    draws = np.random.default_rng(0)
    for timed, kind in ((False, "go/no-go"), (True, "lives")):
        for rows, groups in SETTINGS:
            share = np.mean([is_warned(draws, rows, groups, timed) for _ in range(RUNS)])
            print(f"{kind:9} {rows:4} rows, {groups} groups: {100 * share:.2f} %")


if __name__ == "__main__":
    main()

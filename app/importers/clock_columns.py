"""Columns of times of day that only their header and their values together show to be such."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from app.importers import words
from app.importers.cells import Table, spread
from app.importers.units import unit_in

_FRACTION = re.compile(r"[01]|0[.,][0-9]+(?:e0)?")
_NO_COLON = re.compile(r"(?:([01]?[0-9]|2[0-4])\.?)?([0-5][05])|0")
_HALVES = {"am", "pm"}


def _with_colons(cells: Sequence[str]) -> Sequence[str]:
    """13.45, 1345 and a spreadsheet's 0.572917 as 13:45."""
    sample = spread(cells)
    if all(map(_FRACTION.fullmatch, sample)):
        minutes = {cell: float(cell.replace(",", ".")) * 1440 for cell in set(cells) if _FRACTION.fullmatch(cell)}
        if len(minutes) > 2 and all(abs(one - round(one)) < 0.02 for one in minutes.values()):
            clocks = {cell: "{}:{:02}".format(*divmod(round(one), 60)) for cell, one in minutes.items()}
            return [clocks.get(cell, cell) for cell in cells]
    if all(map(_NO_COLON.fullmatch, sample)) and any(len(cell) > 3 for cell in sample):
        return [f"{m[1] or 0}:{m[2] or 0:0>2}" if (m := _NO_COLON.fullmatch(cell)) else cell for cell in cells]
    return cells


def with_plain_clocks(table: Table) -> Table:
    """The table with such times respelled, and a column of AM and PM joined to the times before it."""
    columns = list(table.columns)
    for index, header in enumerate(table.headers):
        cells = columns[index]
        if index and cells and cells[0].lower() in _HALVES and {cell.lower() for cell in set(cells)} <= _HALVES:
            columns[index - 1] = [f"{time} {half}" for time, half in zip(columns[index - 1], cells, strict=True)]
            columns[index] = [""] * len(cells)
        elif (words.HOUR(header) or words.START(header) or words.END(header)) and not unit_in(header):
            columns[index] = _with_colons(cells)
    return replace(table, columns=columns)

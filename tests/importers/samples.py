"""Small files of our own, written as portals write theirs."""

import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl

from app.importers import ReadOptions, read_file

BERLIN = ZoneInfo("Europe/Berlin")
AUTUMN, SPRING, WINTER = (datetime(2025, *day, tzinfo=BERLIN) for day in ((10, 25), (3, 29), (1, 14)))


def read(content, **options):
    return read_file(content.encode() if isinstance(content, str) else content, ReadOptions(**options))


def intervals(first_day, minutes, days=3):
    """Local start, local end and kWh of every interval in some days."""
    start, end = first_day.astimezone(UTC), (first_day + timedelta(days=days)).astimezone(UTC)
    step = timedelta(minutes=minutes)
    times = [(start + at * step).astimezone(BERLIN) for at in range((end - start) // step + 1)]
    return [(times[at], times[at + 1], (50 + at * 7919 % 613) / 1000) for at in range(len(times) - 1)]


def comma(value):
    return f"{value:.3f}".replace(".", ",")


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()

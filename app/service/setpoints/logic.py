"""The setpoints that hold now, and the record of those handed out."""

from collections.abc import Sequence
from datetime import date
from uuid import UUID
from zoneinfo import ZoneInfo

from sqlalchemy import select

from app.control import HomeState, Setpoint, count_changes, setpoints_at
from app.service.database import Transaction
from app.service.homes.logic import home_of, lock_home
from app.service.homes.tables import HomeRow
from app.service.live.days import DAY, local_day
from app.service.live.state import live_of, planned_of
from app.service.setpoints.tables import DispatchDay

_Days = dict[date, list[Setpoint]]


def current_setpoints(db: Transaction, row: HomeRow) -> list[Setpoint]:
    """One for each device that can be controlled."""
    live = live_of(db, row.id)
    return setpoints_at(home_of(row), HomeState.model_validate(live.state), planned_of(live), db.now)


def dispatch(db: Transaction, row: HomeRow) -> list[Setpoint]:
    """The current setpoints, recorded as handed out. Asking again writes nothing until one is changed or renewed."""
    setpoints, zone = current_setpoints(db, row), ZoneInfo(row.document["timezone"])
    today = local_day(db.now, zone)
    recorded = _read_days(db, row.id, today).get(today, [])
    if _merged(recorded, setpoints) != recorded:
        lock_home(db, row)
        record(db, row.id, today, setpoints)
    return setpoints


def record(db: Transaction, home_id: UUID, day: date, setpoints: Sequence[Setpoint]) -> None:
    days = _read_days(db, home_id, day)
    merged = _merged(days.get(day, []), setpoints)
    overnight = {each.device: each for each in days.get(day - DAY, [])}
    columns = {
        "changes": count_changes([*overnight.values(), *merged]),
        "document": {"setpoints": [each.model_dump(mode="json", exclude_none=True) for each in merged]},
    }
    insert = db.upsert(DispatchDay).values(home_id=home_id, day=day, **columns)
    db.execute(insert.on_conflict_do_update(index_elements=["home_id", "day"], set_=columns))


def _merged(recorded: Sequence[Setpoint], setpoints: Sequence[Setpoint]) -> list[Setpoint]:
    merged = list(recorded)
    latest = {each.device: index for index, each in enumerate(merged)}
    for new in sorted(setpoints, key=lambda each: each.start):
        if new.device in latest and (last := merged[latest[new.device]]).end >= new.start:
            if new.start < last.start:  # a slower request, overtaken by a later one
                continue
            renewed = (last.command, last.source) == (new.command, new.source)
            merged[latest[new.device]] = last.model_copy(update={"end": new.end if renewed else new.start})
            if renewed:
                continue
        latest[new.device] = len(merged)
        merged.append(new)
    return merged


def _read_days(db: Transaction, home_id: UUID, day: date) -> _Days:
    """That day and the one before."""
    query = select(DispatchDay.day, DispatchDay.document).where(
        DispatchDay.home_id == home_id, DispatchDay.day.between(day - DAY, day)
    )
    rows = db.execute(query.order_by(DispatchDay.day))
    return {each: [Setpoint.model_validate(item) for item in document["setpoints"]] for each, document in rows}


def lately_dispatched(db: Transaction, home_id: UUID, zone: ZoneInfo) -> list[Setpoint]:
    """Those of today and yesterday."""
    return [each for own in _read_days(db, home_id, local_day(db.now, zone)).values() for each in own]

"""Events, as the utility and as an owner sees them."""

from typing import Annotated, Any
from uuid import UUID

from fastapi import Query
from sqlalchemy import ColumnElement, select

from app.documents import InputError, Problem
from app.service.accounts.tables import Organisation
from app.service.accounts.tokens import Caller
from app.service.database import Transaction
from app.service.dependencies import Db, TheService
from app.service.fleet import events
from app.service.fleet.access import UtilityReader, UtilityWriter, chosen_programmes, lock_programme, programmes_of
from app.service.fleet.baselines import set_sitting_out
from app.service.fleet.counting import counted_cohorts
from app.service.fleet.event_report import event_report
from app.service.fleet.event_schemas import (
    LONGEST_EVENT,
    EventChange,
    EventPeriod,
    EventReport,
    FleetEvent,
    HomeEvent,
    NewEvent,
    Participation,
)
from app.service.fleet.tables import EventRow, MembershipRow, ParticipationRow, ProgrammeRow
from app.service.fleet.terms import periods_of, status_of, summary_of
from app.service.homes.access import ReadableHome, WritableHome
from app.service.pagination import Page, Paging
from app.service.problems import ConflictError, NotFoundError
from app.service.retries import Once
from app.service.routing import subject_router

router = subject_router("fleet")


def _shared_fields(db: Transaction, event: EventRow) -> dict[str, Any]:
    currency = db.get_one(ProgrammeRow, event.programme_id).currency
    copied = {name: getattr(event, name) for name in ("id", "name", "kind", "start", "end")}
    return copied | {"status": status_of(event, db.now), "summary": summary_of(event, currency), "currency": currency}


def _view(db: Transaction, event: EventRow) -> FleetEvent:
    return FleetEvent(
        **_shared_fields(db, event),
        programme_id=event.programme_id,
        group=event.group_name,
        periods=[EventPeriod(**each.model_dump(exclude={"kind", "baseline_kw"})) for each in periods_of(event)],
        source="openadr" if event.openadr_key else "api",
    )


def _find(db: Transaction, caller: Caller, event_id: UUID, to_change: bool = False) -> EventRow:
    event = db.scalar(select(EventRow).join(ProgrammeRow).where(EventRow.id == event_id, programmes_of(caller)))
    if event is None:
        raise NotFoundError("there is no such event")
    if to_change:
        lock_programme(db, event.programme_id)
        db.refresh(event)
    return event


@router.get("/fleet/events")
def list_fleet_events(
    caller: UtilityReader,
    db: Db,
    paging: Paging,
    programme_id: Annotated[UUID | None, Query(description="Only the events of this programme.")] = None,
) -> Page[FleetEvent]:
    """Your programmes' events, the one made last first."""
    ids = [each.id for each in chosen_programmes(db, caller, programme_id, None)]
    return paging.of(db, select(EventRow).where(EventRow.programme_id.in_(ids)), lambda event: _view(db, event))


@router.post("/fleet/events", status_code=201)
def create_fleet_event(given: NewEvent, caller: UtilityWriter, once: Once, db: Db) -> FleetEvent:
    """Each home freezes its baseline and plans again, as soon as its plan reaches the event's end."""

    def create() -> FleetEvent:
        programmes = chosen_programmes(db, caller, given.programme_id, given.group)
        if len(programmes) != 1:
            cause = "is required, as you have several programmes" if programmes else "you have no programme yet"
            raise InputError([Problem("programme_id", cause)])
        name, periods = given.name or events.USUAL_NAMES[given.kind], events.periods_asked(db, given)
        return _view(db, events.add_event(db, programmes[0].id, name, periods, given.group))

    return once(FleetEvent, create)


@router.get("/fleet/events/{event_id}")
def get_fleet_event(event_id: UUID, caller: UtilityReader, db: Db) -> FleetEvent:
    """One event of the list."""
    return _view(db, _find(db, caller, event_id))


@router.put("/fleet/events/{event_id}")
def change_fleet_event(event_id: UUID, given: EventChange, caller: UtilityWriter, db: Db) -> FleetEvent:
    """The new terms hold from now on. The kind cannot change, and the baseline stays as it was frozen."""
    event = _find(db, caller, event_id, to_change=True)
    events.check_changeable(db, event)
    if given.kind is not event.kind:
        raise ConflictError(f"this is a {event.kind} event; cancel it and create another")
    if event.start < db.now and given.end > event.start + LONGEST_EVENT:
        raise InputError([Problem("end", "must be at most 24 hours after the event began")])
    events.revise_event(db, event, given.name or event.name, events.periods_asked(db, given))
    return _view(db, event)


@router.delete("/fleet/events/{event_id}", status_code=204)
def cancel_fleet_event(event_id: UUID, caller: UtilityWriter, db: Db) -> None:
    """The homes plan again without it. One that has begun ends now, and the rewards earned so far stay."""
    event = _find(db, caller, event_id, to_change=True)
    if not event.cancelled_at:
        events.check_changeable(db, event)
        events.cancel_event(db, event)


@router.get("/fleet/events/{event_id}/report")
def get_fleet_event_report(event_id: UUID, caller: UtilityReader, service: TheService, db: Db) -> EventReport:
    """Expected against delivered energy. It fills in as baselines are frozen and readings arrive."""
    event = _find(db, caller, event_id)
    programme = db.get_one(ProgrammeRow, event.programme_id)
    return event_report(db, event, counted_cohorts(service, db, [programme], event.group_name, event.start))


def _home_events(db: Transaction, home_id: UUID, *which: ColumnElement[bool]) -> list[HomeEvent]:
    query = events.members_for_events().where(MembershipRow.home_id == home_id, EventRow.end > db.now, *which)
    views = []
    for event in db.scalars(query.order_by(EventRow.start, EventRow.id)).all():
        utility = db.get_one(Organisation, db.get_one(ProgrammeRow, event.programme_id).organisation_id).name
        part = db.get(ParticipationRow, (event.id, home_id))
        views.append(
            HomeEvent(**_shared_fields(db, event), utility=utility, sitting_out=bool(part and part.stopped_at))
        )
    return views


@router.get("/homes/{home_id}/events")
def list_home_events(home: ReadableHome, db: Db) -> Page[HomeEvent]:
    """The running and coming events of the home's programme, the soonest first."""
    return Page(items=_home_events(db, home.id))


@router.put("/homes/{home_id}/events/{event_id}")
def set_participation(event_id: UUID, given: Participation, home: WritableHome, db: Db) -> HomeEvent:
    """Sit an event out, or take part after all as long as it has not begun."""
    set_sitting_out(db, event_id, home.id, given.sitting_out)
    return _home_events(db, home.id, EventRow.id == event_id)[0]

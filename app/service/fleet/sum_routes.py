"""The utility's view of its homes: sums only."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated
from uuid import UUID

from fastapi import Query, Response
from sqlalchemy import func, select
from starlette.types import Receive, Scope, Send

from app.control.home.overrides import LimitEvent, PriceEvent
from app.importers import csv_text
from app.service.clock import SLOT
from app.service.context import Service
from app.service.database import Transaction
from app.service.dependencies import Db, TheService
from app.service.fleet.access import UtilityReader, chosen_programmes
from app.service.fleet.cohorts import Cohort, cohorts_of, settle_cohorts
from app.service.fleet.flexibility import FLEET_FLEXIBILITY, FlexibilityOrder, window_asked
from app.service.fleet.forecast import fleet_forecast, steps_asked
from app.service.fleet.sum_schemas import FleetForecast, FleetGroup, Flexibility, FlexibilityQuery, ForecastQuery
from app.service.fleet.tables import MembershipRow, ProgrammeRow
from app.service.jobs.queue import Priority, enqueue
from app.service.jobs.reply import JobReply
from app.service.jobs.schemas import JobView
from app.service.pagination import Page
from app.service.plans.routes import CountedSolve
from app.service.problems import ConflictError, UnavailableError
from app.service.routing import subject_router

router = subject_router("fleet")
ANSWERED_AT_ONCE_HOMES = 30
_CSV_COLUMNS = ("planned_kw", "planned_homes", "measured_kw", "measured_homes")


def counted(
    service: Service, db: Transaction, programmes: Sequence[ProgrammeRow], group: str | None, since: datetime
) -> list[Cohort]:
    least = service.settings.least_group_size
    for programme in programmes:
        with service.transaction() as own:  # a GET's transaction is never committed
            settle_cohorts(own, programme.id, least)
    return cohorts_of(db, [each.id for each in programmes], group, least, since)


def _enough(service: Service, cohorts: list[Cohort]) -> list[Cohort]:
    if not cohorts:
        raise ConflictError(
            f"nothing is reported for fewer than {service.settings.least_group_size} homes, and too few can be "
            "counted here; /fleet/groups shows how many have joined"
        )
    return cohorts


@router.get("/fleet/groups")
def list_fleet_groups(caller: UtilityReader, service: TheService, db: Db) -> Page[FleetGroup]:
    """How many homes each programme and group has, and how many of them are in the sums."""
    programmes = chosen_programmes(db, caller, None, None)
    in_sums: Counter[tuple[UUID, str | None]] = Counter()
    for cohort in counted(service, db, programmes, None, db.now):
        in_sums[cohort.programme_id, cohort.group] += len(cohort.home_ids)
    key = (MembershipRow.programme_id, MembershipRow.group_name)
    present = (MembershipRow.left_at.is_(None), MembershipRow.programme_id.in_([each.id for each in programmes]))
    joined = {(row[0], row[1]): row[2] for row in db.execute(select(*key, func.count()).where(*present).group_by(*key))}
    groups = [
        FleetGroup(
            programme_id=each.id, group=name, homes=joined.get((each.id, name), 0), counted_homes=in_sums[each.id, name]
        )
        for each in programmes
        for name in (None, *each.groups)
    ]
    return Page(items=groups)


@router.get("/fleet/forecast")
def get_fleet_forecast(
    query: Annotated[ForecastQuery, Query()], caller: UtilityReader, service: TheService, db: Db
) -> FleetForecast:
    """Planned grid power ahead, and measured power for the past. 409 for a group that is too small to report."""
    steps, programmes = steps_asked(query, db.now), chosen_programmes(db, caller, query.programme_id, query.group)
    cohorts = _enough(service, counted(service, db, programmes, query.group, min(steps.start, db.now)))
    return fleet_forecast(db, cohorts, steps, service.settings.least_group_size)


@router.get("/fleet/forecast.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def get_fleet_forecast_csv(
    query: Annotated[ForecastQuery, Query()], caller: UtilityReader, service: TheService, db: Db
) -> Response:
    """The same as a table. `time` is each quarter hour's start in UTC, and an empty cell is unknown."""
    sums = get_fleet_forecast(query, caller, service, db)
    times = [sums.start + index * SLOT for index in range(sums.steps)]
    text = csv_text(["time", *_CSV_COLUMNS], zip(times, *(getattr(sums, name) for name in _CSV_COLUMNS), strict=True))
    return Response(
        text, media_type="text/csv", headers={"Content-Disposition": 'attachment; filename="fleet-forecast.csv"'}
    )


class _ResultOrJob(JobReply):
    """Answers with the job itself if its result takes too long."""

    later: Response

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        except UnavailableError:
            await self.later(scope, receive, send)


@router.get("/fleet/flexibility", response_model=Flexibility, responses={202: {"model": JobView}})
def get_fleet_flexibility(
    query: Annotated[FlexibilityQuery, Query()],
    caller: UtilityReader,
    _counted: CountedSolve,
    service: TheService,
    db: Db,
) -> Response:
    """How much the homes can shed or add in a window. Nothing changes for them.

    For over 30 homes, or after a minute, the answer is 202 with a job, whose `result` is this document.
    """
    programmes = chosen_programmes(db, caller, query.programme_id, query.group)
    cohorts = _enough(service, counted(service, db, programmes, query.group, db.now))
    start, end = window_asked(db, query, cohorts)
    currencies = {each.currency for each in programmes if any(cohort.programme_id == each.id for cohort in cohorts)}
    order = FlexibilityOrder(
        programme_ids=[each.id for each in programmes],
        group=query.group,
        currency=currencies.pop() if len(currencies) == 1 else None,
        shed=LimitEvent(start=start, end=end, import_limit_kw=query.import_limit_kw),
        add=PriceEvent(start=start, end=end, import_price=query.price_per_kwh, export_price=query.price_per_kwh),
    )
    with service.transaction() as own:
        key = f"{caller.user_id} {hashlib.sha256(order.model_dump_json().encode()).hexdigest()}"
        job = enqueue(
            own, FLEET_FLEXIBILITY, order, priority=Priority.USER_WAITS, user_id=caller.user_id, key=key, expires_at=end
        )
    later = Response(JobView.model_validate(job).model_dump_json(), 202, media_type="application/json")
    if sum(len(cohort.home_ids) for cohort in cohorts) > ANSWERED_AT_ONCE_HOMES:
        return later
    reply = _ResultOrJob(service, job.id, lambda _, result: Flexibility.model_validate(result))
    reply.later = later
    return reply

"""The planner's jobs."""

from app.control import PLAN_STEPS, HomeState, prepare
from app.documents import validate
from app.planning import Plan, Scenario, plan
from app.service.clock import floor_time
from app.service.homes.tables import HomeRow
from app.service.jobs.run import JobRun
from app.service.plans.inputs import read_inputs, save_fits
from app.service.plans.schemas import PlanRequest, PlanSlot, SolveOrder
from app.service.plans.store import plan_in_force, save_plan
from app.service.plans.tables import PlanKind


def solve_scenario(run: JobRun) -> Plan:
    order = validate(SolveOrder, run.payload)
    return plan(validate(Scenario, order.scenario), **dict(order.options))


def plan_home(run: JobRun) -> PlanSlot | None:
    wanted = validate(PlanRequest, run.payload)
    rolling, steps = wanted.kind is PlanKind.ROLLING, wanted.steps or PLAN_STEPS
    with run.service.transaction() as db:
        as_of, row = db.now, db.get(HomeRow, run.home_id)
        if row is None:
            return None
        inputs = read_inputs(db, row, as_of if rolling else wanted.start or floor_time(as_of), steps)
        in_force = plan_in_force(db, row.id) if rolling else None

    previous = Plan.model_validate(in_force.document) if in_force else None
    fits = inputs.fits()
    prepared = prepare(
        inputs.home,
        HomeState(),
        fits,
        inputs.series,
        inputs.start,
        steps=steps,
        previous=previous,
        foresight=not rolling,
    )
    made = plan(prepared.scenario, previous=previous)

    with run.service.transaction() as db:
        if db.get(HomeRow, row.id) is None:
            return None
        if rolling and not inputs.stored_fits:
            save_fits(db, row, fits)
        save_plan(db, row.id, wanted.kind, as_of, prepared.scenario, made, prepared.estimates)
    return PlanSlot(kind=wanted.kind, start=made.start)

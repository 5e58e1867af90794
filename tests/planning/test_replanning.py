"""A re-plan that begins where the last search ended is quicker, and as good."""

import zlib
from datetime import UTC, datetime
from itertools import count

import numpy as np
import pytest

from app.control import closed_loop, sample_home, simulated_series
from app.core.documents import validate
from app.core.steps import DAY, STEP
from app.planning import Scenario, plan, replay, schedule_of
from app.planning.methods.handover import Handover
from app.planning.methods.milp import tuning
from app.planning.methods.milp.basis import idle_basis
from app.planning.methods.milp.formulation import formulate
from app.planning.methods.milp.relaxation import BASIC, Relaxation
from app.planning.planner import plan_next
from benchmarks.homes import generated_home
from benchmarks.planner_load import a_step_later
from tests.planning.random_homes import random_home
from tests.planning.support import example


@pytest.fixture
def iterations(monkeypatch):
    """The simplex iterations of each solve."""
    counts = []
    solve = Relaxation.solve

    def counted(relaxation, *given):
        found = solve(relaxation, *given)
        counts.append(max(0, relaxation._solver.getInfo().simplex_iteration_count))
        return found

    monkeypatch.setattr(Relaxation, "solve", counted)
    return counts


@pytest.mark.parametrize("elastic", [False, True])
def test_without_a_handover_the_idle_basis_gives_the_same_bound_in_fewer_iterations(elastic, iterations):
    for seed in range(40):
        builder = formulate(validate(Scenario, random_home(seed)), elastic=elastic).builder
        statuses = idle_basis(builder.model)
        assert (statuses == BASIC).sum() == builder.model.row_count
        plain, started = Relaxation(builder, np.inf), Relaxation(builder, np.inf)
        started.start_from(statuses, is_whole=True)
        expected, found = plain.solve(plain.free), started.solve(started.free)
        assert (found and found.objective) == (expected and pytest.approx(expected.objective, rel=1e-6, abs=1e-4))
    assert sum(iterations[1::2]) < 0.9 * sum(iterations[::2])


@pytest.mark.parametrize("name", ["small", "solar", "fuel-cell", "everything"])
def test_a_handover_spares_most_of_the_solvers_iterations(name, iterations):
    home = sample_home(name)
    start = datetime(2027, 1, 12, 9, tzinfo=UTC)
    series = simulated_series(home, start - 14 * DAY, start + 3 * DAY)
    earlier, later = (each.prepared.scenario for each in closed_loop(home, series, start, start + 2 * STEP, every=STEP))
    previous, handover = plan_next(earlier, None, None)
    iterations.clear()
    without = plan_next(later, previous, None).plan
    needed_without = sum(iterations)
    iterations.clear()
    result = plan_next(later, previous, Handover.from_bytes(handover.to_bytes())).plan
    assert sum(iterations) < needed_without / 2
    assert result.cost == pytest.approx(without.cost, rel=0.01, abs=0.02)


@pytest.mark.parametrize("seed", range(500, 512))
def test_another_homes_handover_leaves_the_plan_valid_and_the_bound_the_same(seed):
    home = validate(Scenario, random_home(seed))
    previous, handover = plan_next(validate(Scenario, random_home(seed + 50)), None, None)
    alone = plan(home)
    result = plan_next(home, previous, handover).plan
    assert replay(home, schedule_of(result)).faults == []
    assert result.status != "fallback"
    assert len(result.shortfalls) == len(alone.shortfalls)
    if result.lower_bound is not None:
        assert result.lower_bound <= alone.cost + 1e-4


def test_a_handover_in_another_format_is_left_aside():
    assert Handover.from_bytes(zlib.compress(b"\x02 written by a later version")) is None


@pytest.mark.parametrize("kind", ["all-electric", "fuel-cell", "everything"])
def test_new_prices_overrule_the_previous_plans_choices(kind):
    home = generated_home(7, kind, hours=24)
    previous, handover = plan_next(validate(Scenario, home), None, None)
    later = a_step_later(home, previous, seed=0)
    later["tariff"]["import_price"] = np.roll(later["tariff"]["import_price"], 40).tolist()
    fresh = plan(validate(Scenario, later))
    result = plan_next(validate(Scenario, later), previous, handover).plan
    assert result.cost <= fresh.cost + max(0.04, 0.02 * abs(fresh.cost))


def test_no_clock_ends_a_search_unless_the_caller_sets_a_limit(monkeypatch):
    expected = plan(example("home-fuel-cell-6"))
    hours = count(step=3600)
    monkeypatch.setattr("time.perf_counter", lambda: next(hours))
    assert plan(example("home-fuel-cell-6")).devices == expected.devices
    assert plan(example("home-fuel-cell-6"), time_limit_s=60).status == "fallback"


def test_a_search_that_has_no_plan_after_its_most_work_gives_way_to_the_rules(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_WORK", 0.002)
    result = plan(example("home-fuel-cell-6"))
    assert (result.status, result.method) == ("fallback", "rules")

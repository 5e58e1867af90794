"""The search for a good solution: cheap heuristics first, and dearer ones only while the gap stays open."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from app.core.series import Floats
from app.planning.horizon import Flags, Indices
from app.planning.methods.base import Options
from app.planning.methods.milp import tuning
from app.planning.methods.milp.basis import Bases, idle_basis
from app.planning.methods.milp.branching import BranchResult, Integrality, branch
from app.planning.methods.milp.choice_table import INTEGRALITY_TOLERANCE, ChoiceTable
from app.planning.methods.milp.curve_pieces import off_curve, on_pieces, pieces_at
from app.planning.methods.milp.dive import Diver
from app.planning.methods.milp.formulation import Formulation
from app.planning.methods.milp.local_search import improvements, improvements_by_choice
from app.planning.methods.milp.relaxation import Bounds, OutOfWork, Relaxation, Solution
from app.planning.methods.milp.stretches import Stretches
from app.planning.methods.milp.tuning import WorkLimit
from app.planning.methods.milp.warm_starts import with_chps_committed, with_runs_ahead, with_sides
from app.planning.model.choices import ChoiceKind
from app.planning.model.linear import INF
from app.planning.scenario import Scenario


class Phase(NamedTuple):
    """One way to improve the incumbent, which it is given."""

    improve: Callable[[Solution], None]
    work: WorkLimit


def _phase_end(began: float, share: float, limit: WorkLimit, gap: float) -> float:
    return began + share * limit.at(gap)


class Search:
    """One search of one model. What it has found stays in `incumbent` if the time runs out."""

    def __init__(self, scenario: Scenario, formulation: Formulation, options: Options, deadline: float) -> None:
        self.scenario = scenario
        self.formulation = formulation
        self.options = options
        self.model = formulation.builder.model
        self.relaxation = Relaxation(formulation.builder, deadline)
        self.table = ChoiceTable(self.model)
        self.diver = Diver(self.relaxation, self.table)
        self.incumbent: Solution | None = None
        """The best solution so far that keeps every choice."""
        self.objective_bound = -INF
        """A lower bound on the objective, with its tie-breakers, habits and penalties."""
        self.money_bound = -INF
        """A lower bound on the cost alone."""
        self._most_tie_breakers = self.model.most(self.model.ties)
        self._penalties = self.model.objective(formulation.builder.penalties)[0]
        self.is_small = scenario.steps <= tuning.SMALL_MODEL_STEPS
        self._target_gap = tuning.SMALL_MODEL_TARGET_GAP if self.is_small else tuning.TARGET_GAP
        self._incumbent_tolerance = INF
        self._phase_end: Callable[[float], float] = lambda _gap: INF
        self.bases = Bases(formulation.builder, self.relaxation, options.handover) if options.hands_over else None

    def tolerance(self, solution: Solution) -> float:
        """How far a solution's objective may lie above the bound, for its true cost to be within the requested gap."""
        requested = self.options.tolerance(solution.objective - float(self._penalties @ solution.x))
        hidden = self._most_tie_breakers + sum(max(0.0, unpriced(solution.x)) for unpriced in self.model.unpriced)
        return max(tuning.USABLE_TOLERANCE_SHARE * requested - hidden, tuning.LEAST_TOLERANCE_SHARE * requested)

    def gap(self) -> float:
        """The incumbent's distance to the bound, in tolerances."""
        if self.incumbent is None:
            return INF
        return (self.incumbent.objective - self.objective_bound) / self._incumbent_tolerance

    def is_done(self) -> bool:
        """Whether the gap is closed."""
        return self.gap() <= self._target_gap

    def _offer(self, solution: Solution | None) -> None:
        if solution is not None and (self.incumbent is None or solution.objective < self.incumbent.objective):
            self.incumbent = solution
            self._incumbent_tolerance = self.tolerance(solution)

    def solve_root(self) -> Solution | None:
        """Solve the relaxation with no choice made. Habits are no money, so they come in after the bound on money."""
        if not (self.bases and self.bases.resume(from_plan=False)):
            self.relaxation.start_from(idle_basis(self.model), is_whole=True)
        root = self.relaxation.solve(self.relaxation.free)
        if root is not None:
            self.money_bound = root.objective - self._most_tie_breakers
            if self.model.habits:
                self.relaxation.add_cost(self.model.objective(self.model.habits)[0])
                root = self.relaxation.solve(self.relaxation.free)
        self.objective_bound = INF if root is None else root.objective
        if root is not None:
            self.diver.good_enough = root.objective + tuning.GAP_MARGIN * self._target_gap * self.tolerance(root)
        return root

    def resume_from_last_plan(self) -> None:
        """Let the next solve begin at the previous plan's basis, if that was handed over."""
        if self.bases:
            self.bases.resume(from_plan=True)

    def search_anew(self, root: Solution, work_share: float = 1.0) -> None:
        """Search as if there were no previous plan, until the gap is closed or this share of the work is spent."""
        work_before = self.relaxation.work
        self._run_ahead(root)
        if self.is_done():
            return
        start = self._first_dives(root)
        if self.incumbent is None:
            self._find_any(root)
        careful_dive = Phase(lambda best: self._offer(self._dive_with_care(start, best.objective)), tuning.DIVE_WORK)
        if self.is_small:
            branching = Phase(
                lambda _: self._branch_on_all(root, tuning.SMALL_MODEL_BRANCHING, self._may_go_on),
                tuning.SMALL_MODEL_WORK,
            )
            phases = [careful_dive, branching]
        else:
            stretches = Phase(lambda _: self._search_stretches(root), tuning.STRETCH_WORK)
            phases = [self.redoing_choices(), careful_dive, self.flipping(range(self.scenario.steps)), stretches]
        self.improve(phases, work_share, work_before)

    def close_gap(self, root: Solution) -> None:
        """Branch on the whole model until the gap that was asked for is closed. Only the deadline ends it earlier."""
        self._branch_on_all(root, {}, lambda: self.gap() > 1)

    def finish(self, start: Solution | None, hints: Indices | None = None) -> None:
        """Make the choices that a solution has left open, in the quickest way that works."""
        if start is None:
            return
        dives_first = len(self.table.violated(start.x)) <= tuning.FEW_VIOLATED_ITEMS
        cheap_enough = start.objective + tuning.COSTLY_ROUNDING * self.tolerance(start)
        if dives_first:
            self._dive_for_better(start)
        if not dives_first or self._cutoff() > cheap_enough:
            self._run_ahead(start, hints)
        if not dives_first and self._cutoff() > cheap_enough:
            self._dive_for_better(start)

    def _dive_for_better(self, start: Solution) -> bool:
        """Whether a dive gave a new incumbent. Where there is one already, it gets little work."""
        found = None
        if self.incumbent is not None:
            self.relaxation.work_limit = self.relaxation.work + tuning.RIVAL_DIVE_WORK
        with contextlib.suppress(OutOfWork):
            found = self.diver.dive(start, cutoff=self._cutoff())
        self.relaxation.work_limit = INF
        self._offer(found)
        return found is not None

    def _cutoff(self) -> float:
        return self.incumbent.objective if self.incumbent else INF

    def _run_ahead(self, start: Solution, hints: Indices | None = None) -> None:
        """Dive from whole runs of the heat sources and cars, unless a CHP's runs must be settled before theirs."""
        if (self.table.kind[self.table.violated(start.x)] == ChoiceKind.COMMITMENT).any():
            return
        ahead = with_runs_ahead(self.relaxation, self.table, start, hints, self._cutoff())
        self._offer(self.diver.dive(ahead, cutoff=self._cutoff()))

    def _first_dives(self, root: Solution) -> Solution:
        """Dive from the guessed commitment of the CHPs, and return the relaxed solution to go on from."""
        start, levels = with_chps_committed(self.scenario, self.formulation, self.relaxation, self.table, root)
        if start is not root:
            self.finish(with_sides(self.relaxation, self.table, start.bounds, levels))
            if self.is_done():
                return start
        self._dive_for_better(start)
        is_costly = start.objective > root.objective + self.tolerance(root) * tuning.COSTLY_GUESS
        if start is root or not (is_costly or self.gap() > tuning.FAR_GAP):
            return start
        # The guess has a price or led astray, so see whether plain rounding does better.
        return root if self._dive_for_better(root) else start

    def _find_any(self, root: Solution) -> None:
        limits = tuning.UNTIL_FIRST_SOLUTION
        last_work = INF
        if self.options.ends_on_work:
            limits = limits | tuning.FIRST_SOLUTION_NODES
            # Where the needs may be beyond reach, work must be left for the model that can miss them.
            last_work = INF if self.formulation.builder.elastic else self.relaxation.work + tuning.FIRST_SOLUTION_WORK
        self._branch_on_all(root, limits, lambda: self.incumbent is None and self.relaxation.work < last_work)

    def improve(self, phases: list[Phase], work_share: float, work_before: float | None = None) -> None:
        """Run phases in turn, with a share of their work. That counts from `work_before`, or else from now."""
        began = self.relaxation.work if work_before is None else work_before
        for phase in phases:
            self._phase_end = partial(_phase_end, began, work_share, phase.work)
            with contextlib.suppress(OutOfWork):
                if self.incumbent is not None and self._may_go_on():
                    phase.improve(self.incumbent)
        self.relaxation.work_limit = INF

    def _may_go_on(self) -> bool:
        """Set the work limit that the phase has at the present gap, and say whether there is still work to do."""
        self.relaxation.work_limit = self._phase_end(self.gap())
        return not self.is_done() and self.relaxation.work < self.relaxation.work_limit

    def _careful_allowance(self, solution: Solution) -> float:
        return self.tolerance(solution) * tuning.CAREFUL_DIVE_ALLOWANCE

    def _dive_with_care(self, start: Solution, cutoff: float = INF) -> Solution | None:
        return self.diver.dive(start, self._careful_allowance(start), cutoff)

    def redoing_choices(self) -> Phase:
        """The phase in which each device's runs are chosen anew."""

        def redo(best: Solution) -> None:
            self._offer_each(improvements_by_choice(self.diver, best, self.tolerance(best) * tuning.SINGLE_CHOICE_GAIN))

        return Phase(redo, tuning.SINGLE_CHOICE_WORK)

    def flipping(self, steps: range) -> Phase:
        """The phase in which single items of these steps are flipped."""

        def flip(best: Solution) -> None:
            self._offer_each(improvements(self.diver, best, self.tolerance(best) * tuning.LEAST_GAIN, steps))

        return Phase(flip, tuning.LOCAL_SEARCH_WORK)

    def _offer_each(self, solutions: Iterable[Solution]) -> None:
        for solution in solutions:
            self._offer(solution)
            if not self._may_go_on():
                return

    def _search_stretches(self, root: Solution) -> None:
        """Let HiGHS's cuts and heuristics move all on-off items of one stretch of time together."""
        stretches = Stretches(self.relaxation, self.table, root, self.scenario.steps)
        integrality = Integrality.of_items(self.table, self.table.on_off())
        while self.incumbent is not None and self._may_go_on():
            gap = tuning.STRETCH_GAP * self.tolerance(self.incumbent)
            bounds = stretches.next_bounds(self.incumbent, gap)
            if bounds is None:
                return
            limits = tuning.ROOT_NODE_ONLY | {"mip_abs_gap": gap * self.relaxation.scale}
            self._complete(self._branch(integrality, bounds, limits).x, integrality)

    def _branch_on_all(self, root: Solution, limits: Mapping[str, int], go_on: Callable[[], bool]) -> None:
        """Branch on the whole model, adding binaries for whatever its solutions violate. This raises the bounds."""
        table = self.table
        integrality = Integrality.of_items(table, table.on_off())
        x = root.x
        while go_on():
            is_first_round = x is root.x
            count_before = integrality.count()
            violated = table.violated(x)
            # What is violated in one step tends to move on to the next, so a second round takes the whole choice.
            integrality.items[violated if is_first_round else np.isin(table.choice, table.choice[violated])] = True
            for blend, steps in zip(table.blends, integrality.curve_steps, strict=True):
                steps |= off_curve(blend, x)
            if not is_first_round and integrality.count() == count_before:
                return
            found = self._branch(integrality, self.relaxation.free, limits)
            self.objective_bound = max(self.objective_bound, found.lower_bound)
            money_bound = found.lower_bound - self._most_tie_breakers - self.model.most(self.model.habits)
            self.money_bound = max(self.money_bound, money_bound)
            if found.x is None:
                return
            x = found.x
            self._complete(x, integrality)

    def _branch(self, integrality: Integrality, bounds: Bounds, limits: Mapping[str, float]) -> BranchResult:
        """Run branch and bound from the incumbent."""
        start = self.incumbent
        tolerance = self.tolerance(start) if start else self.options.tolerance(0)
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": tuning.GAP_MARGIN * tolerance * self.relaxation.scale, **limits}
        # Where the needs may be beyond reach, time must be left for the model that can miss them.
        time_share = 1.0 if start or self.formulation.builder.elastic else tuning.FIRST_SOLUTION_TIME_SHARE
        return branch(self.relaxation, self.table, integrality, bounds, start.x if start else None, options, time_share)

    def _complete(self, x: Floats | None, integrality: Integrality) -> None:
        """Offer a solution of branch and bound, after fixing whatever it left relaxed."""
        if x is None:
            return
        table = self.table
        sides = table.nearest_sides(x)
        satisfied: Flags = table.distances(x).min(axis=0) <= 10 * INTEGRALITY_TOLERANCE
        with self.relaxation.overtime():
            for fixed in (integrality.items, integrality.items | satisfied):
                bounds = table.fixed(self.relaxation.free, np.flatnonzero(fixed), sides[fixed])
                for blend, steps in zip(table.blends, integrality.curve_steps, strict=True):
                    bounds = on_pieces(bounds, blend, np.flatnonzero(steps), pieces_at(blend, x)[steps])
                relaxed = self.relaxation.solve(bounds)
                if relaxed and (found := self._dive_with_care(relaxed)):
                    self._offer(found)
                    if found.objective <= relaxed.objective + self._careful_allowance(relaxed):
                        return

"""The constants that steer the `milp` search. They decide how fast it is and how near the optimum it gets.

None can make a plan invalid, because `replay` checks every plan. Unless its comment says otherwise, a value was set by
trial on the examples and the generated homes of `benchmarks.planner`. None comes from the literature, and no study of
their sensitivity was kept. After changing one, run `make bench`.

Three units recur:

- *Work* is the solver's effort, counted from its iterations so that it is the same in every run. One unit is about a
  second on the machine on which it was fitted.
- A *tolerance* is the amount of money by which a plan may cost more than the lower bound and still count as optimal.
- A *typical price* is `Site.price_scale`, per kWh.
"""

from typing import NamedTuple

# --- Time

SEARCH_TIME_SHARE = 0.97
"""The share of the time limit that the search may use. The rest is for the replay and the plan."""
OVERTIME_S = 1.0
"""Seconds past the deadline in which a solution that has been found may still be completed."""
FIRST_SOLUTION_TIME_SHARE = 0.4
"""The share of the time left in which to find a first solution that meets every need. The rest is kept for the model
that may miss needs."""

# --- The size of a model

SMALL_MODEL_STEPS = 48
"""Up to this many steps, a model is cheap enough for finer curves and for branching on all of it. The papers' cases of
24 hourly steps are among these."""
CURVE_TOLERANCE = 1e-3
"""How far the straight pieces of a part-load curve may lie from it, as a share of the gas flow."""
SMALL_MODEL_CURVE_TOLERANCE = 1e-4
"""The same for a small model."""

# --- When to stop

TARGET_GAP = 1.0
"""The distance from the bound, in tolerances, at which the search stops. It is 1 by definition."""
SMALL_MODEL_TARGET_GAP = 0.05
"""The same for a small model, which is cheap to take further."""
FAR_GAP = 2
"""From this distance to the bound on, in tolerances, a phase gets its larger amount of work."""
VERY_FAR_GAP = 4
GAP_MARGIN = 0.9
"""The share of the target gap that a dive or a branching aims for, so that its result lies safely inside."""
USABLE_TOLERANCE_SHARE = 0.98
"""The share of the requested tolerance that the search uses. The rest is a margin for the move to the exact curves."""
LEAST_TOLERANCE_SHARE = 0.1
"""The share of the requested tolerance that is left however large the tie-breakers and the curves' errors are."""

# --- Work


class WorkLimit(NamedTuple):
    """The work after which a phase ends, counted from the solved relaxation on."""

    near: float
    """For a plan that is within `FAR_GAP` of the bound."""
    far: float
    very_far: float | None = None
    """For one that is beyond `VERY_FAR_GAP`, if that differs."""

    def at(self, gap: float) -> float:
        """The limit for a plan that is this many tolerances from the bound."""
        if gap > VERY_FAR_GAP and self.very_far is not None:
            return self.very_far
        return self.far if gap > FAR_GAP else self.near


MOST_WORK = 20.0
"""Where no deadline is set, a search that has no solution after this much work gives up."""
SINGLE_CHOICE_WORK = WorkLimit(near=0.1, far=0.2)
DIVE_WORK = WorkLimit(near=0.12, far=0.3)
LOCAL_SEARCH_WORK = WorkLimit(near=0.17, far=0.4)
STRETCH_WORK = WorkLimit(near=0.0, far=0.6, very_far=1.0)
"""A stretch that has begun is finished, which takes up to about 0.6 more."""
SMALL_MODEL_WORK = WorkLimit(near=0.2, far=1.2)
RIVAL_DIVE_WORK = 0.08
"""For a dive that only checks whether plain rounding beats a guess."""
FIRST_SOLUTION_WORK = 2.0
"""For branching until every need is met, where no dive has found a solution and no deadline is set."""

# Fitted to the times of 2,500 solves. A model's size is its rows and columns together.
SOLVE_WORK = 1.5e-4
SOLVE_WORK_PER_SIZE = 1.7e-7
ITERATION_WORK = 1.5e-5
ITERATION_WORK_PER_SIZE = 1.1e-9
BRANCH_WORK = 0.02
BRANCH_ITERATION_WORK = 1.4e-4
"""Cuts and heuristics are most of it."""

# --- Re-plans. All chosen by trial on the sample homes.

OLDEST_FOLLOWED_MINUTES = 60
"""After longer than this, too much has changed. Choices that were kept for three hours cost up to 3 % more."""
QUICK_SEARCH_GAP_GROWTH = 1.0
"""The previous plan's choices stand until their gap has grown by this many tolerances since the last search."""
THOROUGH_SEARCH_GAP_GROWTH = 2.0
"""A quick search is enough until the gap has grown by this many since the last thorough one."""
THOROUGH_SEARCH_MINUTES = 480
"""Until this long after that search, the growth must be larger in proportion."""
USUAL_THOROUGH_GAP = 6.0
"""Stands in for the gap of that search, in tolerances, where nothing was handed over."""
STEADY_CHP_MINUTES = 720
"""Where the choices stand and a CHP is to run for this long, the dynamic programme is not asked about stopping it."""
REPLAN_WORK_SHARE = 0.08
"""The share of a first plan's work that a quick search gets."""
THOROUGH_REPLAN_WORK_SHARE = 0.45
"""The same for a thorough search."""
REPLAN_FLIP_MINUTES = 120
"""A quick search flips only items within this time. The rest of the plan gets its turn as it comes nearer."""

# --- Linear solves. The keys are options of HiGHS.

WITHOUT_PENALTIES: dict[str, float] = {"simplex_scale_strategy": 0, "dual_simplex_cost_perturbation_multiplier": 0.0}
"""Such a model is well scaled as it is, and its tie-breakers do what a perturbation would. This saves a fifth."""
AFTER_TROUBLE: dict[str, float] = {"simplex_scale_strategy": 2, "dual_simplex_cost_perturbation_multiplier": 1.0}
"""HiGHS's defaults."""

# --- Scaling of the objective

SCALED_TYPICAL_PRICE = 300
"""The size of a typical price inside the solver, without a unit. It keeps tie-breakers above the solver's tolerance."""
LARGEST_SCALED_COST = 2e8
"""The largest coefficient inside the solver, without a unit. It keeps penalties within what its arithmetic bears."""

# --- Diving and local search

FINISH_ROUNDS = (2, 4, 7, 11, 16, 24, 36)
"""The rounds of a dive in which it tries to fix all switches at once. An attempt costs up to three solves."""
REPLAN_FINISH_ALLOWANCE = 0.5
"""What that may cost in a re-plan, in tolerances, even if the gap then stays open."""
SINGLE_CHOICE_GAIN = 0.4
"""The saving, in tolerances, that freeing one whole choice must promise for a dive to follow."""
CAREFUL_DIVE_ALLOWANCE = 0.5
"""What one rounding of a careful dive may cost, in tolerances."""
SINGLE_ITEM_ALLOWANCE_SHARE = 0.25
"""The share of that allowance below which a single item's other sides are not tried."""
LEAST_GAIN = 0.1
"""The saving, in tolerances, that flipping an item must promise for the local search to try it."""
LEAST_GAIN_KEPT_SHARE = 0.25
"""The share of that saving which a flip must really bring to be kept."""
FLIP_ALLOWANCE_SHARE = 0.5
"""The share of a flip's saving that one rounding may use up in the dive after it."""
FLIP_REACH_STEPS = 3
"""The number of steps on each side of a flipped item in which the other items are freed."""
EXACT_CURVE_ROUNDS = 8
"""How often a CHP's output may move before the move to the exact curves is given up."""
EXACT_CURVE_ALLOWANCE = 4
"""What the move to the exact curves may cost with the output held, in tolerances."""

# --- Warm starts

LEAST_PREVIOUS_COVER = 0.5
"""The share of the steps that an earlier plan must cover to guide the rounding. With less it was slower than none."""
PREVIOUS_END_MINUTES = 120
"""The last minutes of an earlier plan were shaped by its end, and are not followed."""
FEW_VIOLATED_ITEMS = 8
"""With no more than these, a plain dive is quick. It then comes before runs ahead of need, and the previous plan."""
COSTLY_ROUNDING = 1.0
"""Where the first of those two ways to round costs more tolerances than this, the other is tried too."""
COSTLY_GUESS = 0.25
"""A guessed commitment that raises the relaxation by more tolerances than this is checked against plain rounding."""
SWITCH_DOUBT_STEPS = 3
"""The number of steps around each start and stop that are freed when a guessed commitment is infeasible."""
CHP_OUTPUT_LEVELS = 6
"""The number of outputs that the dynamic programme tries for a CHP that has no fixed levels."""
STORE_LEVELS = 64
"""The number of levels into which it divides the stored heat."""
MOST_COUNTED_STARTS = 4
"""The highest limit on starts per day that it tracks. A higher one seldom binds, and multiplies its states."""
MOST_STATE_STEPS = 20_000
"""The most run states × steps for which it is tried."""
UNAVAILABLE_PRICE = 30
"""What it charges for heat or power that nothing can supply or take, in typical prices."""
BACKUP_LOOK_BACK_MINUTES = 360
"""For how many minutes ahead of need it assumes that other sources can fill the stores."""

# --- Calming. All chosen by trial on the homes of benchmarks/calm.py.

CALM_ALLOWANCE = 0.4
"""What a calmer plan may cost in all, in tolerances. By default that is 0.2 % of the cost, or 0.004."""
CALM_ROUNDING = 1e-6
"""A difference of costs, in tolerances, that is only the solver's rounding."""
CALM_SLIVER_SHARE = 0.5
"""The share of that allowance which removing one stretch of slivers may cost."""
CALM_AGAIN_MINUTES = 240
"""How often re-plans try again to remove a sliver, a pause or a short run that the plan before could not."""
CALM_START_SHARE = 0.25
"""The most that removing one start, or spreading one run, may cost, as such a share."""
PACKED_RUNS = 4
"""The number of runs that one move packs together."""
PACKED_PAUSE_MINUTES = 90
"""The longest pause between them, in minutes."""
CALM_WORK = 0.03
"""The work after which no more runs are moved."""
FOLLOWED_CALM_WORK = 0.005
"""The same for a re-plan that has taken over all run times of the previous plan, which was calm already."""
SETTLED_MINUTES = 60
"""For how many minutes a re-plan leaves devices on or off as the previous plan had them, where the allowance pays."""
BURST_MINUTES = 30
"""A run of fewer minutes is spread over more steps, where its energy is enough for that."""
WIDENED_MINUTES = 120
"""The most minutes over which such a run, or one at the horizon's end, is spread."""
LEAST_LEVELLED_KW = 0.05
"""Changes of power within runs that add up to fewer kW are not worth a solve."""
DUAL_TOLERANCE = 1e-7
"""A scaled reduced cost below this counts as zero. It equals HiGHS's default `dual_feasibility_tolerance`."""

# --- Branch and bound. The keys are options of HiGHS.

STRETCH_STEPS = (12, 48)
"""The least and the most steps in which one search frees the on-off items."""
STRETCH_ROWS = 1400
"""Between those, a stretch is as long as leaves about this many rows."""
STRETCH_MARGIN_STEPS = 8
"""The number of steps on each side in which flows are free too."""
STRETCH_REACH_STEPS = 4
"""How far from where it differs from the relaxation a CHP's commitment is freed."""
STRETCH_EDGE_DISCOUNT = 0.3
"""How much less a loss counts at a stretch's ends than in its middle."""
STRETCH_PROMISE_KEPT = 0.3
"""The share of a step's loss that still counts once a stretch has held it."""
STRETCH_GAP = 0.3
"""A stretch is searched if it loses this many tolerances, and until it is that near to its own bound."""
QUICK_BRANCHING = {
    "mip_max_nodes": 30,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""A few nodes, without the parts of HiGHS that pay off only in a long search."""
SMALL_MODEL_BRANCHING = QUICK_BRANCHING | {"mip_max_nodes": 500}
ROOT_NODE_ONLY = QUICK_BRANCHING | {"mip_max_nodes": 1, "mip_pool_soft_limit": 100, "mip_lp_age_limit": 3}
"""The cuts and heuristics of the root node, with a small pool of cuts."""
UNTIL_FIRST_SOLUTION = {"mip_max_improving_sols": 1}
FIRST_SOLUTION_NODES = {"mip_max_nodes": 200}
"""Where no deadline is set, this ends each round of that."""

"""A scenario as a linear model: the parts of its devices and charges, and the balances and limits that join them.

In each step, with the name of each group of constraints:

    import − export = load + Σ power of devices             power_balance
    Σ heat of devices + heat sold = −heat demand            heat_balance, for each circuit
    Σ cooling of devices = 0                                cooling_balance
    import ≤ the connection's limit, and a request's        import_limit, requested_import
    export ≤ the connection's limit, and a request's        export_limit, requested_export
    min(draw of chosen devices, import) ≤ their limit       limited_flow, shared_limit
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from app.core.series import Floats
from app.planning.horizon import Indices
from app.planning.limits import TOLERANCE_KW
from app.planning.methods.milp import tuning
from app.planning.methods.milp.cuts import add_cuts
from app.planning.methods.milp.own_use import price_likely_own_use
from app.planning.model.builder import ModelBuilder, Need
from app.planning.model.choices import at_most
from app.planning.scenario import Keep, Scenario
from app.planning.site import SharedLimit

_MOST_EXCESS_KW = 1e6  # branching needs a finite bound, and any that no home reaches will do


@dataclass(frozen=True, eq=False)
class Formulation:
    """A finished model, and the rows whose duals the search reads."""

    builder: ModelBuilder
    power_rows: Indices
    """The electric balance of each step, whose duals are the marginal prices."""
    heat_rows: list[Indices]
    cut_rows: Indices


def formulate(
    scenario: Scenario, *, elastic: bool, cuts: bool = True, curve_tolerance: float | None = None
) -> Formulation:
    """Write the model. In an `elastic` one each need may be missed at a penalty, and `cuts` tighten its relaxation."""
    if curve_tolerance is None:
        is_small = scenario.steps <= tuning.SMALL_MODEL_STEPS
        curve_tolerance = tuning.SMALL_MODEL_CURVE_TOLERANCE if is_small else tuning.CURVE_TOLERANCE
    builder = ModelBuilder(
        scenario.site,
        curve_tolerance,
        elastic=elastic,
        cuts=cuts,
        added_penalty=scenario.charges.penalty_per_kwh,
        stagger=scenario.stagger,
    )
    for device in scenario.devices:
        with builder.model.owned_by(device.id):
            device.formulate(builder)
    power_rows = _balance_power(builder)
    for device in scenario.devices:
        with builder.model.owned_by(device.id):
            device.couple(builder)
    _limit_grid(builder)
    for charge in scenario.charges:
        charge.formulate(builder)
    price_likely_own_use(builder)
    cut_rows = add_cuts(builder) if cuts else np.arange(0)
    heat_rows = _balance_heat(builder, has_forced_heat=any(device.forces_heat for device in scenario.devices))
    if builder.cooling:
        builder.model.equal("cooling_balance", builder.sum(builder.cooling))
    if scenario.keep:
        _keep_actions(builder, scenario.keep)
    return Formulation(builder, power_rows, heat_rows, cut_rows)


def _balance_power(builder: ModelBuilder) -> Indices:
    model = builder.model
    power = builder.power()
    least_kw, most_kw = model.span(power + builder.site.load_kw)
    model.narrow(builder.imported, high=np.maximum(most_kw, 0))
    model.narrow(builder.exported, high=np.maximum(-least_kw, 0))
    grid = builder.imported - builder.exported
    return model.equal("power_balance", grid - power, builder.site.load_kw, gives=builder.imported)


def _limit_grid(builder: ModelBuilder) -> None:
    site = builder.site
    builder.keep_below("import_limit", builder.imported, site.import_limit_kw, Need.GRID)
    builder.keep_below("export_limit", builder.exported, site.export_limit_kw, Need.GRID)
    builder.keep_below("requested_import", builder.imported, site.requested_import_kw, Need.REQUEST)
    builder.keep_below("requested_export", builder.exported, site.requested_export_kw, Need.REQUEST)
    builder.model.exclusive(builder.imported, builder.exported)
    for shared in site.device_limits:
        _limit_devices(builder, shared)


def _limit_devices(builder: ModelBuilder, shared: SharedLimit) -> None:
    """Either the devices stay within the limit, or the whole home's import does."""
    model = builder.model
    during = np.isfinite(shared.limit_kw)
    steps = np.flatnonzero(during)
    limit_kw = shared.limit_kw[during]
    excess = builder.slack(len(steps), Need.GRID, builder.hours[during], most=_MOST_EXCESS_KW)
    drawn = builder.sum(builder.draws, shared.devices)[during] - excess
    devices_draw = model.named("limited_flow", drawn, steps)
    homes_import = model.named("limited_flow", builder.imported[during] - excess, steps)
    model.either(at_most(devices_draw, limit_kw), at_most(homes_import, limit_kw))
    # Both sides imply this row, which the relaxation sees before a side is chosen.
    beyond_own_supply = drawn - builder.sum(builder.supplies)[during]
    model.require("shared_limit", beyond_own_supply, high=limit_kw + np.maximum(-builder.site.load_kw[during], 0))


def _balance_heat(builder: ModelBuilder, *, has_forced_heat: bool) -> list[Indices]:
    rows = []
    for circuit in builder.site.circuits:
        demand_kw = builder.site.fixed_heat_kw(circuit)
        if not builder.heat[circuit] and not demand_kw.any():
            continue
        unmet = builder.slack(builder.steps, Need.HEAT, builder.hours, most=demand_kw)
        taken = builder.sum(builder.heat[circuit]) - unmet
        for outlet in builder.heat_outlets:
            taken = taken + outlet()
        if has_forced_heat and not builder.heat_outlets:
            taken = taken + builder.slack(builder.steps, Need.PHYSICS, builder.hours)
        rows.append(builder.model.equal("heat_balance", taken, -demand_kw))
    return rows


def _keep_actions(builder: ModelBuilder, keep: Keep) -> None:
    """Giving up an action that is under way costs a fee, in proportion to the share that is given up."""
    for device, power_kw in keep.power_kw.items():
        if abs(power_kw) > 10 * TOLERANCE_KW:
            action = builder.sum(builder.draws if power_kw > 0 else builder.supplies, [device])[:1]
            given_up = builder.model.variables(1, 0, 1)
            builder.model.require("keep_action", action * (1 / abs(power_kw)) + given_up, low=1)
            builder.model.habits.append(given_up * keep.unless_saving)
            builder.output_costs[device].append(partial(_fee, builder.steps, keep.unless_saving, abs(power_kw)))


def _fee(steps: int, whole_fee: float, kept_kw: float, output_kw: float) -> Floats:
    fees = np.zeros(steps)
    fees[0] = whole_fee * max(0.0, 1 - output_kw / kept_kw)
    return fees

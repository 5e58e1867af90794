"""A scenario as a linear model: the devices' parts, and the balances and grid terms that join them."""

from dataclasses import dataclass

import numpy as np

from app.planning.build import Build, Need
from app.planning.horizon import Indices
from app.planning.limits import TOLERANCE_KW
from app.planning.linear.choices import at_most
from app.planning.linear.expression import Linear, added
from app.planning.scenario import Keep, Scenario
from app.planning.site import SharedLimit
from app.series import Floats


@dataclass(frozen=True, eq=False)
class Formulation:
    build: Build
    power_rows: Indices
    """The electric balance of each step, whose duals are the marginal prices."""


def formulate(scenario: Scenario, *, elastic: bool) -> Formulation:
    site = scenario.site
    build = Build(site, elastic=elastic, stagger=scenario.stagger)
    for device in scenario.devices:
        device.formulate(build)
        if (price := device.own_export_price(site)) is not None:
            build.export_prices[device.id] = price
    model, power = build.model, build.power()
    least_kw, most_kw = model.span(power + site.load_kw)
    model.narrow(build.imported, high=np.maximum(most_kw, 0))
    model.narrow(build.exported, high=np.maximum(-least_kw, 0))
    power_rows = model.equal(build.imported - build.exported - power, site.load_kw)
    for device in scenario.devices:
        device.couple(build)
    _limit_grid(build)
    _price_grid(build)
    _tighten_grid(build)
    _balance_heat(build, forced=any(device.forces_heat for device in scenario.devices))
    if scenario.keep:
        _keep(build, scenario.keep)
    return Formulation(build, power_rows)


def _limit_grid(build: Build) -> None:
    site = build.site
    build.keep_below(build.imported, site.import_limit_kw, Need.GRID)
    build.keep_below(build.exported, site.export_limit_kw, Need.GRID)
    build.keep_below(build.imported, site.requested_import_kw, Need.REQUEST)
    build.keep_below(build.exported, site.requested_export_kw, Need.REQUEST)
    build.model.exclusive(build.imported, build.exported)
    for shared in site.device_limits:
        _limit_devices(build, shared)


def _limit_devices(build: Build, shared: SharedLimit) -> None:
    """Either the devices stay within the limit, or the whole home's import does."""
    model, during = build.model, np.isfinite(shared.limit_kw)
    limit_kw = shared.limit_kw[during]
    excess = build.slack(len(limit_kw), Need.GRID, build.hours[during], most=1e6)
    drawn = build.sum(build.draws, shared.devices)[during] - excess
    model.either(at_most(model.named(drawn), limit_kw), at_most(model.named(build.imported[during] - excess), limit_kw))
    model.require(drawn - build.sum(build.supplies)[during], high=limit_kw + np.maximum(-build.site.load_kw[during], 0))


def _price_grid(build: Build) -> None:
    model, site = build.model, build.site
    carbon_price = site.horizon.series(site.carbon.grid_kg_per_kwh) * site.carbon.price_per_kg if site.carbon else 0.0
    build.pay_per_kwh(build.imported, site.import_price + carbon_price)
    build.dislike(build.imported)
    build.pay_per_kwh(build.exported, -site.export_price)
    if build.export_prices:
        sold = {device: model.variables(build.steps) for device in build.export_prices}
        for device, part in sold.items():
            model.require(part - build.supplies[device], high=0)
            build.pay_per_kwh(part, site.export_price - build.export_prices[device])
        rest = build.exported - added(sold.values(), build.steps)
        model.require(rest, low=0)
        others = [device for device in build.supplies if device not in sold]
        model.require(rest - build.sum(build.supplies, others), high=np.maximum(-site.load_kw, 0))
    if site.peak_price_per_kw:
        peak = model.variables(1, site.peak_so_far_kw)
        every = Linear(
            np.zeros(build.steps), np.arange(build.steps), peak.columns.repeat(build.steps), np.ones(build.steps)
        )
        model.require(build.imported - every, high=0)
        build.pay((peak - site.peak_so_far_kw) * site.peak_price_per_kw)
        for device, steps, power_kw in [] if build.elastic else build.lumps:
            others = [other for other in build.draws | build.supplies if other != device]
            model.narrow(peak, low=power_kw + float(model.span(build.power(others) + site.load_kw)[0][steps].min()))


def _tighten_grid(build: Build) -> None:
    """Rows that no plan breaks, but that the relaxation would."""
    model, site = build.model, build.site
    best_export_price: Floats = np.max([site.export_price, *build.export_prices.values()], axis=0)
    import_kw, export_kw = model.upper[build.imported.columns], model.upper[build.exported.columns]
    tempting = (best_export_price > site.import_price) & (import_kw > 1e-6) & (export_kw > 1e-6)
    if tempting.any():
        imported, exported = build.imported[tempting], build.exported[tempting]
        model.require(imported * (1 / import_kw[tempting]) + exported * (1 / export_kw[tempting]), high=1)
        model.require(exported - build.sum(build.supplies)[tempting], high=np.maximum(-site.load_kw[tempting], 0))
    # A unit that is half on must not dodge the export that it would cause when on.
    for device, on in build.running.items():
        spare = build.supplies[device] - on * site.load_kw
        exports = model.upper[build.supplies[device].columns] > site.load_kw
        model.require((spare - build.exported - build.sum(build.draws))[exports], high=0)


def _balance_heat(build: Build, *, forced: bool) -> None:
    site = build.site
    for circuit in site.circuits:
        fixed_kw = site.fixed_heat_kw(circuit)
        if not build.heat[circuit] and not fixed_kw.any():
            continue
        taken = build.sum(build.heat[circuit]) - build.slack(build.steps, Need.HEAT, build.hours, most=fixed_kw)
        if site.heat_export_price is not None:
            sold = build.model.variables(build.steps)
            build.pay_per_kwh(sold, -site.heat_export_price)
            build.dislike(sold)
            taken = taken + sold
        elif forced:
            taken = taken + build.slack(build.steps, Need.PHYSICS, build.hours)
        build.model.equal(taken, -fixed_kw)


def _keep(build: Build, keep: Keep) -> None:
    for device, power_kw in keep.power_kw.items():
        if abs(power_kw) > 10 * TOLERANCE_KW:
            given_up = build.model.variables(1)
            build.model.require(build.power([device])[:1] * (1 / power_kw) + given_up, low=1)
            build.model.habits.append(given_up * keep.unless_saving)

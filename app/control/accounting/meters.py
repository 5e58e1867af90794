"""What a home bought and sold, by its grid meter alone and at the finest step that meter and prices have."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from app.control.accounting.measured import LEDGER_MARGIN
from app.control.charges.base import by_quarter
from app.control.devices.families import Metered
from app.control.home.description import Home
from app.control.home.prices import prices_over
from app.control.tariffs.events import GridEvent
from app.control.tariffs.prices import Prices
from app.control.telemetry.metering import bought_and_sold_kw
from app.control.telemetry.samples import GRID_METER
from app.core.series import Floats, Series
from app.core.steps import MINUTE, STEP, Steps, first_known

BILLED_IN_DETAIL = (*GRID_METER, "price_per_kwh", "export_price_per_kwh")
"""The series that the ledger wants by the minute."""


@dataclass(frozen=True)
class Traded:
    """The grid meter by quarter hour. NaN is unknown."""

    import_kw: Floats
    export_kw: Floats
    import_cost: Floats
    export_cost: Floats
    """Income is negative."""

    def part(self, first: int, last: int) -> Traded:
        return Traded(*(each[first:last] for each in vars(self).values()))


def traded(
    home: Home,
    series: Series,
    detail: Series,
    quarters: Steps,
    power_kw: Mapping[str, Floats],
    events: Sequence[GridEvent],
    has_exported: bool,
) -> Traded:
    """`power_kw` has the devices that were read. `detail` may hold some of the series at a finer step.

    `has_exported` says whether the meter showed an export at any time before.
    """
    minutes = Steps.between(*quarters.span, MINUTE)
    finest = {**series, **detail}
    devices = home.devices_of(Metered)
    by_minute = {each.id: _by_minute(power_kw.get(each.id, quarters.unknown())) for each in devices}
    supplies_kw = [by_minute[each.id] for each in devices if each.on_meter and each.traits.supplies_power]

    bought_kw, sold_kw = bought_and_sold_kw(finest, minutes)
    # An export register that reports only when it moves is silent all night.
    nothing_supplies = np.min(supplies_kw, axis=0) >= 0 if supplies_kw else False
    counts_export = _by_minute(_reports_export(series, quarters)).astype(bool)
    if supplies_kw:
        counts_export |= has_exported | np.logical_or.accumulate(sold_kw > 0)
    sold_kw = first_known(sold_kw, np.where(nothing_supplies | ~counts_export, 0.0, np.nan))
    if not supplies_kw:
        # Beside a register that shows import, the export of a home that makes nothing is a reversed clamp.
        from_clamp = np.isnan(minutes.read(finest.get("export_kw")))
        sold_kw = np.where(from_clamp & (minutes.read(finest.get("import_kw")) > 0), 0.0, sold_kw)

    from_load_kw = np.sum([minutes.read(series.get("load_kw")), *supplies_kw], axis=0)
    net_kw = first_known(bought_kw - sold_kw, from_load_kw)
    net_kw = np.sum([net_kw, *(np.nan_to_num(by_minute[each.id]) for each in devices if not each.on_meter)], axis=0)
    both_ways_kw = np.nan_to_num(np.minimum(bought_kw, sold_kw))
    import_kw = np.maximum(net_kw, 0) + both_ways_kw
    export_kw = np.maximum(-net_kw, 0) + both_ways_kw

    prices = prices_over(home, finest, minutes, events)
    return Traded(
        import_kw=by_quarter(import_kw, minutes),
        export_kw=by_quarter(export_kw, minutes),
        import_cost=by_quarter(import_kw * prices.import_price, minutes) * quarters.hours,
        export_cost=-by_quarter(_income_per_hour(home, export_kw, by_minute, prices), minutes) * quarters.hours,
    )


def shows_export(series: Series, quarters: Steps) -> bool:
    """Whether the meter's export register, or its net power, shows any export."""
    _, sold_kw = bought_and_sold_kw(series, quarters)
    return bool((sold_kw > 0).any())


def _by_minute(by_quarter_hour: Floats) -> Floats:
    return np.repeat(by_quarter_hour, STEP // MINUTE)


def _reports_export(series: Series, quarters: Steps) -> Floats:
    """1 where the export register has been read in the last days, even if it stood still."""
    lately = Steps.between(quarters.start - LEDGER_MARGIN, quarters.end)
    has_reported = np.cumsum(~np.isnan(lately.read(series.get("export_kw")))) > 0
    return has_reported[-quarters.count :].astype(np.float64)


def _income_per_hour(home: Home, export_kw: Floats, power_kw: Mapping[str, Floats], prices: Prices) -> Floats:
    """The best-paid power is the first to be sold. What no reading explains came from a source that is quiet."""
    if not prices.device_export_price:
        return export_kw * prices.export_price
    sources = [each.id for each in home.devices if each.traits.supplies_power]
    offered_kw = np.maximum(-np.array([power_kw[each] for each in sources]), 0)
    paid = np.array([prices.device_export_price.get(each, prices.export_price) for each in sources])
    best_first = np.argsort(-paid, axis=0, kind="stable")
    so_far_kw = np.minimum(np.take_along_axis(np.nan_to_num(offered_kw), best_first, 0).cumsum(axis=0), export_kw)
    income = (np.diff(so_far_kw, axis=0, prepend=0) * np.take_along_axis(paid, best_first, 0)).sum(axis=0)
    # A quarter hour's mean output also misses the minutes in which a source gave more.
    suspects = np.where(np.isnan(offered_kw).any(axis=0), np.isnan(offered_kw), offered_kw > 0)
    rest_price = first_known(np.fmax.reduce(np.where(suspects, paid, np.nan)), prices.export_price)
    return np.asarray(income + (export_kw - so_far_kw[-1]) * rest_price)

"""A plan as text for people."""

from collections.abc import Sequence

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from app.planning import Plan, Scenario
from app.planning.lookup import lookup_table

_MOST_ROWS = 60
_CAUSES = {
    "import": "Power bought",
    "export": "Power sold",
    "gas": "Gas",
    "heat_export": "Heat sold",
    "peak": "Peak charge",
    "switching": "Starts and stops",
    "upkeep": "Upkeep",
    "wear": "Wear",
    "subsidy": "Subsidies",
    "leftover": "Left in stores",
}
_STATES = {"soc_pct": "%", "temperature_c": "°C", "stored_kwh": "kWh"}


def show(scenario: Scenario, plan: Plan) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    schedule = _schedule(scenario, plan)
    wide = console.options.update(max_width=10_000)
    # A table that is squeezed to the terminal loses digits.
    console.width = max(console.width, console.measure(schedule, options=wide).maximum)
    console.print("".join(filter(str.isprintable, scenario.name or "Plan")), style="bold")
    console.print(schedule)
    if plan.explanations:
        console.print("Why", style="bold")
        for explanation in plan.explanations:
            console.print(f"  {explanation.message}", soft_wrap=True)
    if plan.shortfalls:
        console.print("\nNeeds that cannot be met", style="bold red")
        for shortfall in plan.shortfalls:
            console.print(f"  {shortfall.message}", soft_wrap=True)
    console.print(_costs(scenario, plan))
    bound = "" if plan.lower_bound is None else f"; no plan costs less than {plan.lower_bound:.3f}"
    console.print(f"{plan.status.capitalize()} plan by {plan.method} in {plan.solve_seconds:.3f} s{bound}.")


def _schedule(scenario: Scenario, plan: Plan) -> Table:
    columns = lookup_table(scenario, plan)
    merged = 1
    if plan.steps > _MOST_ROWS and 60 % plan.step_minutes == 0:
        merged = 60 // plan.step_minutes
    shown = [("import_price", "Price\n/kWh", 3), ("load_kw", "Load\nkW", 2), ("grid_kw", "Grid\nkW", 2)]
    if scenario.site.heat_kw.any():
        shown.append(("heat_kw", "Heat\nkW", 2))
    for device in scenario.devices:
        flow = "power_kw" if device.electric else "heat_kw"
        state = next((state for state in _STATES if f"{device.id}.{state}" in columns), None)
        if f"{device.id}.{flow}" in columns:
            shown.append((f"{device.id}.{flow}", f"{device.id}\n{'kW' if device.electric else 'kW heat'}", 2))
        if state:
            shown.append((f"{device.id}.{state}", f"\n{_STATES[state]}", 0 if state == "soc_pct" else 1))
    note = "Devices take energy (+) or supply it (-). Levels are at each row's end."
    note += " Rows are hourly means; --csv has every step." if merged > 1 else ""
    table = Table("Time", box=box.SIMPLE_HEAD, caption=note, caption_justify="left", collapse_padding=True)
    for _, header, _ in shown:
        table.add_column(header, justify="right", no_wrap=True)
    for first in range(0, plan.steps, merged):
        cells = (_cell(key, columns[key][first : first + merged], digits) for key, _, digits in shown)
        table.add_row(f"{scenario.horizon.time(first):%a %H:%M}", *cells)
    return table


def _cell(key: str, values: Sequence[object], digits: int) -> str:
    numbers = np.array(values, dtype=np.float64)
    is_state = key.endswith(tuple(_STATES))
    value = round(float(numbers[-1] if is_state else numbers.mean()), digits) + 0.0
    if np.isnan(value):
        return ""
    return f"{value:.{digits}f}" if value or is_state or key == "import_price" else "·"


def _costs(scenario: Scenario, plan: Plan) -> Table:
    table = Table("Cost", box=box.SIMPLE_HEAD)
    table.add_column(scenario.currency or "", justify="right")
    for cause, amount in plan.costs.model_dump().items():
        if abs(amount) >= 0.0005:
            table.add_row(_CAUSES[cause], f"{amount:.3f}")
    table.add_row("Total", f"{plan.cost:.3f}", style="bold")
    if plan.saving is not None and plan.method != "rules":
        table.add_row("Saving against rules", f"{plan.saving:.3f}")
    if plan.co2_kg is not None:
        table.add_row("CO2 in kg", f"{plan.co2_kg:.1f}")
    return table

"""Why a battery charges, discharges or waits."""

from collections.abc import Iterator

from app.planning.devices import Battery
from app.planning.explanations.story import NOTICEABLE_KW, Story, Told, kwh, money, stretches


def tell_battery(battery: Battery, story: Story) -> Iterator[Told]:
    teller = _Teller(battery, story)
    power_kw, grid_kw = story.outcome.flows[battery.id].power_kw, story.outcome.grid_kw
    yield from map(teller.charge, stretches(power_kw > NOTICEABLE_KW))
    yield from map(teller.discharge, stretches(power_kw < -NOTICEABLE_KW))
    could_give = story.outcome.states[battery.id]["stored_kwh"] > teller.storage.low_kwh + 0.05 * battery.capacity_kwh
    for steps in stretches((abs(power_kw) <= NOTICEABLE_KW) & (grid_kw > NOTICEABLE_KW) & could_give):
        if len(steps) * story.scenario.step_minutes >= 60:
            yield teller.wait(steps)


class _Teller:
    def __init__(self, battery: Battery, story: Story) -> None:
        self.battery, self.story = battery, story
        self.storage = battery.storage(story.site.steps)
        power_kw = story.outcome.flows[battery.id].power_kw
        self.taken_kwh, self.given_kwh = story.energy(power_kw), story.energy(-power_kw)
        self.level_kwh: list[float] = [
            self.storage.initial_kwh,
            *story.outcome.states[battery.id]["stored_kwh"].tolist(),
        ]

    def charge(self, steps: range) -> Told:
        supply = self.story.supply(self.taken_kwh, steps)
        detail = f" to {self._percent(steps.stop)}, {supply.words}"
        if supply.price < 0:
            return Told(steps, "charges", detail, "negative_price", ", because taking power is paid")
        battery = self.battery
        break_even = (
            supply.price / (battery.charge_efficiency * battery.discharge_efficiency) + battery.wear_cost_per_kwh
        )
        reason, purpose = self._purpose(steps.stop, self.level_kwh[steps.start], break_even)
        return Told(steps, "charges", detail, reason, f", {purpose}")

    def wait(self, steps: range) -> Told:
        story = self.story
        price = sum(story.import_price[steps.start : steps.stop]) / len(steps)
        detail = f" at {self._percent(steps.stop)} while power costs {money(price)}"
        if self.battery.held(story.site.horizon)[steps.start]:
            return Told(steps, "waits", detail, "wish", ", as it was told to hold")
        if price <= self.battery.wear_cost_per_kwh:
            return Told(steps, "waits", detail, "grid_price", ", which is less than its wear")
        below_kwh = (self.level_kwh[steps.stop] + self.storage.low_kwh) / 2
        reason, purpose = self._purpose(steps.stop, below_kwh, price)
        return Told(steps, "waits", detail, reason, f", {purpose}")

    def discharge(self, steps: range) -> Told:
        story, given_kwh = self.story, self.given_kwh
        total_kwh = sum(given_kwh[steps.start : steps.stop])
        detail = f" ({kwh(total_kwh)}, down to {self._percent(steps.stop)})"
        selling, price = self._worth(steps)
        if price <= self.battery.wear_cost_per_kwh and min(story.import_price[steps.start :]) < 0:
            return Told(
                steps, "discharges", detail, "negative_price", ", to make room for power that it is paid to take"
            )
        if selling:
            return Told(steps, "discharges", detail, "sell", f", to sell at {money(price)}")
        if cap := story.cap(steps):
            why = f", to keep within {cap} and to avoid buying at {money(price)}"
            return Told(steps, "supplies the home", detail, "limit", why)
        return Told(steps, "supplies the home", detail, "avoid_buying", f", to avoid buying at {money(price)}")

    def _percent(self, edge: int) -> str:
        return f"{100 * self.level_kwh[edge] / self.battery.capacity_kwh:.0f} %"

    def _worth(self, steps: range | list[int]) -> tuple[bool, float]:
        """Whether what it gives in some steps is mostly sold, and the price of that larger part."""
        story, given_kwh = self.story, self.given_kwh
        sold_kwh = {step: min(given_kwh[step], story.exported_kwh[step]) for step in steps}
        used_kwh = {step: given_kwh[step] - sold_kwh[step] for step in steps}
        selling = sum(sold_kwh.values()) > sum(used_kwh.values())
        amounts, prices = (sold_kwh, story.export_price) if selling else (used_kwh, story.import_price)
        return selling, sum(amounts[step] * prices[step] for step in steps) / max(sum(amounts.values()), 1e-9)

    def _purpose(self, edge: int, base_kwh: float, break_even: float) -> tuple[str, str]:
        """What becomes of the energy that lies above a level at some time: the last in is the first out."""
        story, levels = self.story, self.level_kwh
        uses, lowest_kwh = [], levels[edge]
        for step in range(edge, story.site.steps):
            if levels[step + 1] < lowest_kwh - 1e-6:
                uses.append(step)
                lowest_kwh = levels[step + 1]
                if lowest_kwh <= base_kwh + 1e-6:
                    break
        for step, due_kwh, target in self.battery.due(story.site.horizon):
            if edge <= step + 1 <= (uses[0] if uses else story.site.steps) and levels[step + 1] <= due_kwh + 0.01:
                return "wish", f"to have {target.soc_pct:g} % by {story.at(step + 1)}"
        if levels[edge] <= self.storage.low_kwh + 0.01:
            return "wish", "to get back to its lowest allowed level"
        if levels[edge] - lowest_kwh < (levels[edge] - base_kwh) / 2 or not uses:
            return "final_level", f"to have {self._percent(story.site.steps)} when the plan ends"
        selling, price = self._worth(uses)
        when = f"from {story.at(uses[0])}"
        if selling:
            return "sell", f"to sell at {money(price)} {when}"
        if price < break_even + 1e-3 and (cap := story.cap(uses)):
            return "limit", f"to keep within {cap} {when}"
        return "avoid_buying", f"to avoid buying at {money(price)} {when}"

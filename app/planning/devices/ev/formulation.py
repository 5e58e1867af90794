"""An electric car in the optimisation model."""

import numpy as np

from app.planning.devices.ev.spec import EvInputs, Visit
from app.planning.model.builder import ModelBuilder, Need, SemiContinuousDemand
from app.planning.model.choices import ChoiceKind, Follows, at_least, at_most
from app.planning.model.expression import Linear, Variables

# Weights among plans of equal cost, for each kWh. Each is above the range of the one before, beginning with the home's
# order of starts, which spans about 1.
_LAST_MINUTE_WEIGHT = 2  # rises to twice this at the departure
_CARRIED_WEIGHT = 10

_LEAST_CHARGER_KW = 1.38  # 6 A on one phase of 230 V, the least current that a charger can signal to a car


def formulate(car: EvInputs, builder: ModelBuilder) -> None:
    """Variables by step: `charge` and `discharge` in kW, and, while it is there, `level` in kWh at the step's end.

        level = level before + hours · (η_in · charge − discharge / η_out)      energy_balance
        last level of a visit ≥ what is due                                     departure_level
        level ≥ what charging at once gives, up to min_soc_pct                  floor_at_once
        charge = 0, or charge ≥ min_charge_kw, or the car is full
        discharge = 0, or charge = 0 and export = 0
        charge = 0, or level ≤ max_soc_pct
        arrival = max(0, last level of the visit before − trip)                 trip, where charge carries over
        valued ≤ last level of all, and ≤ the level of its final value          final_value
        cost = Σ hours · discharge · wear − Σ valued · final value

    The variable `filling` serves the cuts: it is the charge of the one step that fills the car and so may be below the
    minimum (filling_only_if_full, one_filling_step). In the mode `immediate` there are no variables.
    """
    model = builder.model
    visits = car.visits(builder.site.horizon)
    builder.cars.append(car.id)
    most_kw = np.zeros(builder.steps)
    for visit in visits:
        most_kw[visit.steps] = visit.immediate_kw(car.charge_kw) if car.mode == "immediate" else car.charge_kw
    if car.mode == "immediate":
        builder.draws[car.id] = Linear(most_kw)
        if visits:
            last = visits[-1]
            left_kwh = last.at_once_kwh(car.charge_kw, last.target_kwh).max(initial=last.arrival_kwh)
            builder.pay(Linear(-car.final_value(last, np.array([left_kwh]))))
        return
    builder.draws[car.id] = charge = model.variables(builder.steps, 0, most_kw)
    builder.prefer_staggered(charge)
    builder.prefer_calm(car.id, car.min_charge_kw or _LEAST_CHARGER_KW)
    spent = Linear(np.zeros(builder.steps))
    if car.feeds_home:
        builder.supplies[car.id] = discharge = model.variables(
            builder.steps, 0, np.where(most_kw > 0, car.discharge_kw, 0.0)
        )
        spent = discharge * (builder.hours / car.discharge_efficiency)
        model.exclusive(charge, discharge)
        model.exclusive(discharge, builder.exported)
        builder.pay_per_kwh(discharge, car.wear_cost_per_kwh)
        builder.prefer_early(discharge)
    left = Linear(np.zeros(1))
    for visit in visits:
        arrival = _arrival(builder, visit, left)
        left = _formulate_visit(car, builder, visit, arrival, charge, spent) if len(visit.steps) else arrival
    if visits:
        _value_what_is_left(car, builder, visits[-1], left)


def _arrival(builder: ModelBuilder, visit: Visit, left: Linear) -> Linear:
    """The content on arrival, given that at the end of the visit before."""
    if visit.trip_kwh is None:
        return Linear(np.array([visit.arrival_kwh]))
    model = builder.model
    # Charge is carried only where that pays.
    builder.dislike(left.placed(np.array([builder.steps - 1]), builder.steps), _CARRIED_WEIGHT)
    least_kwh, most_kwh = model.span(left - visit.trip_kwh)
    if least_kwh[0] >= 0:
        return left - visit.trip_kwh
    arrival = model.variables(1, 0, np.maximum(most_kwh, 0))
    charged_elsewhere = model.variables(1, 0, -least_kwh)
    model.equal("trip", left + charged_elsewhere - arrival, visit.trip_kwh)
    model.either(at_most(charged_elsewhere, 0), at_most(arrival, 0))
    return arrival


def _value_what_is_left(car: EvInputs, builder: ModelBuilder, last: Visit, left: Linear) -> None:
    for up_to_kwh, per_kwh in car.value_layers():
        valued = builder.model.variables(1, 0, up_to_kwh)
        builder.model.require("final_value", valued - left, high=0)
        builder.pay((valued - min(last.target_kwh, up_to_kwh)) * -per_kwh)


def _prefer_time_to_spare(car: EvInputs, builder: ModelBuilder, visit: Visit, charge: Variables) -> None:
    horizon = builder.site.horizon
    minutes_left = horizon.minutes_to(visit.stay.depart) - horizon.edges_minutes[visit.steps + 1]
    lateness = 1 - minutes_left / car.spare_minutes
    weights = np.where(lateness > 0, _LAST_MINUTE_WEIGHT * (1 + lateness), 0)
    builder.dislike((charge * weights).placed(visit.steps, builder.steps))


def _formulate_visit(
    car: EvInputs, builder: ModelBuilder, visit: Visit, arrival: Linear, all_charge: Variables, all_spent: Linear
) -> Linear:
    """Gives the content at the visit's end."""
    model = builder.model
    charge = all_charge[visit.steps]
    least_kwh, most_kwh = (float(each[0]) for each in model.span(arrival))
    lowest_kwh = min(least_kwh, car.floor_kwh) if car.feeds_home else least_kwh
    level = model.variables(len(charge), lowest_kwh, max(car.full_kwh, most_kwh))
    if visit.trip_kwh is None:
        before = level.previous(visit.arrival_kwh)
    else:
        before = level.previous() + arrival.placed(np.array([0]), len(charge))
    model.equal("energy_balance", level - before - charge * visit.gain_kwh_per_kw + all_spent[visit.steps], gives=level)
    builder.keep_above("departure_level", level[-1:], visit.due_kwh, Need.CAR)
    if most_kwh > car.full_kwh + 1e-9:
        model.either(at_most(charge, 0), at_most(level, car.full_kwh))
    if car.spare_minutes:
        _prefer_time_to_spare(car, builder, visit, charge)
    if least_kwh < car.floor_kwh:
        builder.keep_above(
            "floor_at_once",
            level,
            visit.at_once_kwh(car.charge_kw, car.floor_kwh).clip(max=car.floor_kwh),
            Need.CAR,
            builder.hours[visit.steps],
        )
        if car.feeds_home:
            discharge = Variables(builder.supplies[car.id].columns)[visit.steps]
            model.either(at_most(discharge, 0), at_least(level, car.floor_kwh))
    if car.min_charge_kw:
        sides = at_most(charge, 0), at_least(charge, car.min_charge_kw), at_least(level, car.full_kwh)
        model.either(*sides, kind=ChoiceKind.SWITCH, follows=Follows(car.id), runs_ahead=True, due_at_end=True)
        # The one step that fills it is free of the minimum, and only a car that ends full has such a step.
        filling = model.variables(len(charge), 0, car.min_charge_kw)
        spare_kwh = car.full_kwh - visit.due_kwh
        if spare_kwh > 1e-3 and not (builder.elastic or car.feeds_home):
            model.require(
                "filling_only_if_full",
                filling.total() - (level[-1:] - visit.due_kwh) * (car.min_charge_kw / spare_kwh),
                high=0,
            )
        elif not car.feeds_home:
            model.require("one_filling_step", filling.total(), high=car.min_charge_kw)
        whole = (charge - filling).placed(visit.steps, builder.steps)
        builder.load_excess_bounds.append(lambda power_kw: whole * np.maximum(0, 1 - power_kw / car.min_charge_kw))
        filling_kwh = car.min_charge_kw * visit.gain_kwh_per_kw.max()
        whole_kwh = min(visit.due_kwh, car.full_kwh - filling_kwh) - most_kwh
        builder.semi_continuous_demands.append(
            SemiContinuousDemand(car.id, visit.steps, car.min_charge_kw, whole_kwh / car.charge_efficiency)
        )
    return level[-1:]


def couple(car: EvInputs, builder: ModelBuilder) -> None:
    """`discharge ≤ load + other draws`, as it never exports (no_export)."""
    if car.feeds_home:
        others = [device for device in builder.draws if device != car.id]
        most_kw = np.maximum(builder.site.load_kw, 0)
        builder.model.require("no_export", builder.supplies[car.id] - builder.sum(builder.draws, others), high=most_kw)

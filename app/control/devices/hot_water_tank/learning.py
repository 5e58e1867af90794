"""What a tank's temperature says about its loss, in the hours in which nobody draws water."""

from __future__ import annotations

from datetime import timedelta
from functools import partial

import numpy as np

from app.control.learning.evidence import Evidence, any_known
from app.control.learning.sensors import LevelSensor, standing_still
from app.control.learning.trial import Lesson, Study
from app.control.learning.values import Learnable
from app.core.messages import message
from app.core.series import Floats
from app.core.steps import DAY, Flags, stretches
from app.planning.devices import HotWaterTankSpec
from app.planning.devices.hot_water_tank import WATER_KWH_PER_L_K

_LEAST_QUIET = timedelta(hours=3)
_LEAST_WARMTH_K = 10  # above its surroundings, whose temperature is only typed
_USUAL_W_PER_L_K = 0.008  # about energy class C
_DRAW_K = 0.25  # a step that cools by this much more than usual had a draw: about 1 % of the volume
_COARSEST_SENSOR_K = 1
_NO_DRAW_KW = 0.003  # a few percent of a usual tank's loss


def lessons(tank: HotWaterTankSpec) -> list[Lesson]:
    usual = max(tank.loss_w_per_k, _USUAL_W_PER_L_K * tank.volume_l)
    loss = Learnable(
        name="loss_w_per_k",
        wording="tank_loss",
        unit="W/K",
        typed=tank.loss_w_per_k,
        spread=usual / 2,
        allowed=(0, 100 * usual),
        believable=(0, 6 * usual),  # a circulation pipe can lose several times as much as the tank
    )
    return [Lesson([loss], partial(_study, tank))]


def _study(tank: HotWaterTankSpec, evidence: Evidence) -> Study:
    """Each quiet stretch is one sample of `heat − c·V·dθ/dt = loss · (θ − ambient)`."""
    name = message("learning.sensor.temperature", device=tank.kind_in_sentence)
    sensor = LevelSensor(name=name, readable=(1, 100), largest_step=45, most_noise=0.4)
    level_c = evidence.of_device(tank.id, "temperature_c")
    level_c = sensor.checked(evidence, level_c, standing_still(evidence, level_c, 1.5 * DAY))
    kwh_per_k = WATER_KWH_PER_L_K * tank.volume_l
    heat_kw = evidence.of_device(tank.id, "heat_kw")
    is_metered = any_known(heat_kw)
    lost_kw = (heat_kw if is_metered else 0) - kwh_per_k * evidence.rise_per_h(level_c)
    warmth_k = level_c - tank.ambient_c
    quiet = _quiet(lost_kw * evidence.steps.hours / kwh_per_k, level_c) & (warmth_k > _LEAST_WARMTH_K)
    # A steady trickle looks like a loss. If it is metered, it is in the forecast of demand already.
    quiet &= ~(evidence.of_home("hot_water_kw") > _NO_DRAW_KW)
    if is_metered:
        # A meter that is read now and then misses just when the heating began and ended.
        quiet &= ~(np.abs(np.diff(heat_kw, prepend=np.nan)) > 0.1) & ~(np.abs(np.diff(heat_kw, append=np.nan)) > 0.1)
    spans = [
        slice(first, last)
        for first, last in stretches(quiet)
        # A tank that does not cool is being kept warm.
        if last - first >= _LEAST_QUIET / evidence.steps.step and lost_kw[first:last].mean() > 0
    ]
    measured_w = np.array([1000 * lost_kw[span].mean() for span in spans])
    mean_warmth_k = np.array([warmth_k[span].mean() for span in spans])
    return Study(
        measured=measured_w,
        predict=lambda values: values.get("loss_w_per_k", tank.loss_w_per_k) * mean_warmth_k,
        days=evidence.days[[span.start for span in spans]],
        most_error=0.6 * float(measured_w.mean()) if spans else 0,
        caveat=message("learning.hot_water_tank.volume_as_typed"),
    )


def _quiet(lost_k: Floats, level_c: Floats) -> Flags:
    """The steps in which it lost about as much as in most: no water was drawn, and no unmetered heat came in."""
    if not any_known(lost_k):
        return np.zeros(len(lost_k), dtype=bool)
    changes_k = np.abs(np.diff(level_c))
    resolution_k = changes_k[changes_k > 1e-6].min(initial=_COARSEST_SENSOR_K)
    return np.asarray(np.abs(lost_k - np.nanmedian(lost_k)) < max(_DRAW_K, 1.5 * resolution_k))

"""Scenario in, plan out. Pure: no database, clock or network."""

from app.planning.audit import Outcome
from app.planning.document import Plan
from app.planning.methods import METHODS
from app.planning.planner import plan
from app.planning.replay import replay
from app.planning.scenario import Scenario
from app.planning.schedule import Command, Flow, Mode
from app.planning.simulation import commands_of, schedule_of, simulate

__all__ = [
    "METHODS",
    "Command",
    "Flow",
    "Mode",
    "Outcome",
    "Plan",
    "Scenario",
    "commands_of",
    "plan",
    "replay",
    "schedule_of",
    "simulate",
]

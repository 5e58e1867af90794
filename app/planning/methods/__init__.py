"""The planning methods by name. Each gives a proposal, or None when it finds nothing."""

from collections.abc import Callable

from app.planning.methods.base import Options, Proposal
from app.planning.methods.genetic import genetic
from app.planning.methods.imperialist import imperialist
from app.planning.methods.milp import by_milp
from app.planning.methods.rules import rules
from app.planning.methods.two_stage import two_stage
from app.planning.scenario import Scenario

METHODS: dict[str, Callable[[Scenario, Options], Proposal | None]] = {
    "milp": by_milp,
    "rules": rules,
    "two-stage": two_stage,
    "genetic": genetic,
    "imperialist": imperialist,
}

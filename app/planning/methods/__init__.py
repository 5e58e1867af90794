"""The planning methods by name. Each gives a proposal, or None when it finds nothing."""

from collections.abc import Callable

from app.planning.methods.base import Options, Proposal
from app.planning.methods.milp import milp
from app.planning.methods.rules import rules
from app.planning.scenario import Scenario

METHODS: dict[str, Callable[[Scenario, Options], Proposal | None]] = {
    "milp": milp,
    "rules": rules,
}

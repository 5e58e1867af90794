"""The demo's utility: its programme, homes and events."""

from collections.abc import Mapping
from uuid import UUID

from app.service.accounts.tables import Role, User
from app.service.database import Transaction


def add_programme(db: Transaction, users: Mapping[Role, User]) -> dict[UUID, int]:
    """Gives the days of history wanted for each home that it adds."""
    return {}


def add_events(db: Transaction, users: Mapping[Role, User]) -> None:
    """Called once, when every home has its first plan."""

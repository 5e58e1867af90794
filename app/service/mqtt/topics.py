"""The topic trees. A topic is made only of a home's id, fixed words, and device ids, which are letters and digits."""

from uuid import UUID

ROOT = "hearthwatt"
STATUS = f"{ROOT}/status"
READINGS = "readings"
INBOX = "in/"
# Mappings are looked up, and never subscribed to, so none can reach beyond its home's tree.
FILTERS = (f"{ROOT}/+/{READINGS}", f"{ROOT}/+/{INBOX}#")


def tree_of(home_id: UUID) -> str:
    return f"{ROOT}/{home_id}"


def split_topic(topic: str) -> tuple[str, str]:
    """The tree, and the topic within it."""
    root, _, rest = topic.partition("/")
    home, _, within = rest.partition("/")
    return f"{root}/{home}", within

"""Making, storing and finding plans."""

"""The description of a home, as documents."""

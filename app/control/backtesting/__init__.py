"""A home run over recorded data, by its own rules and by plans, and what the plans were worth."""

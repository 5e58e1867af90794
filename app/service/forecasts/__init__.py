"""The forecasts behind a home's plans: the service's own, and those that a user supplies."""

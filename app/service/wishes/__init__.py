"""One-off overrides, and what a wish costs."""

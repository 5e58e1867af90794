"""What needs attention, for as long as it does."""

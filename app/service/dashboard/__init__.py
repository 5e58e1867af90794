"""What a page needs to show a home, each in one call."""

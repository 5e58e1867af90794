"""What keeps a home running by itself: its state, and its turn in the schedule."""

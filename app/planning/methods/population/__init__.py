"""What `genetic` and `imperialist` share: a decoder from genes to schedules, and the frame of the search."""

"""What devices are told, and the record of it."""

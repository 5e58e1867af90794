"""The web service: one folder per subject, with what they share beside them."""

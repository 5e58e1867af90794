"""OpenADR 3.1 and 3.0.1, as the client (VEN) of a utility's server (VTN)."""

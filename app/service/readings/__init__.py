"""Time series: readings, supplied forecasts, imports, and series that many homes share."""

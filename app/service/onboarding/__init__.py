"""Setting a home up and advising on it: presets, previews, the list of homes, and what-ifs."""

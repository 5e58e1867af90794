"""The `hearthwatt` command: one file per subcommand."""

"""Who may do what: users, organisations, tokens, links and the audit log."""

"""An administrator's day: run what is due, dry run, status, decisions, restatements, notifications and the server."""

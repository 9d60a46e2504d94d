"""Jobs: how they are stored, queued and run. The database is the only truth."""

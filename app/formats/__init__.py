"""Files in, problems out: one reader for each format that people keep task graphs in."""

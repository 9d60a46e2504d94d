"""The family of SMT-LIB problems. Inside it every objective is minimized: a maximized one is negated."""

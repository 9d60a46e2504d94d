"""The time-indexed linear relaxation of a case, and the search for multipliers that prove it infeasible."""

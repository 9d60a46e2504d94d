"""Exact enumeration of a front in Z3, pruned by dominance tests on partial assignments (Neubauer et al. 2018)."""

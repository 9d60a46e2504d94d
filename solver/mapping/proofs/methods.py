"""Every proof method, from cheap to dear."""

from solver.mapping.proofs import fractional
from solver.mapping.proofs.full import prover as full
from solver.mapping.proofs.indexed import provers as indexed

METHODS = (
    fractional.METHOD,
    indexed.INDEXED,
    indexed.BRANCH,
    full.METHOD,
)

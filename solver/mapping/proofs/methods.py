"""Every proof method, from cheap to dear."""

from solver.mapping.proofs import views
from solver.mapping.proofs.full import prover as full
from solver.mapping.proofs.indexed import provers as indexed
from solver.mapping.proofs.intervals import provers as intervals
from solver.mapping.proofs.linear import provers as linear
from solver.mapping.proofs.linear.speeds import SPEEDS
from solver.mapping.proofs.placing import provers as placing

METHODS = (
    linear.FRACTIONAL,
    linear.PATHS,
    SPEEDS,
    placing.PLACING,
    placing.CRITICAL,
    placing.STAGES,
    placing.CURVES,
    indexed.INDEXED,
    views.LOADS,
    views.CYCLES,
    views.LATENCY,
    intervals.POOLS,
    intervals.UNITS,
    intervals.ROUTES,
    full.METHOD,
)

"""TGFF and the E3S benchmarks."""

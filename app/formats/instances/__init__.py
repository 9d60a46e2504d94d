"""Benchmark instances that bring their own platform: asp-dse, job shops and HEFT's cost tables."""

"""Dataflow graphs, unfolded into one iteration."""

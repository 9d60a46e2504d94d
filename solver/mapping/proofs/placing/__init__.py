"""A depth-first search that places whole tasks, the largest first, and orders them only where it must."""

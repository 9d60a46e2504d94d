"""A depth-first search that places whole tasks one by one, and orders them only where it must."""

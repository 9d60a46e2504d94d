"""The `kneetree` command."""

"""Bytes to text, and text to JSON, YAML or XML data, with the place of each fault."""

"""The Z3 encodings. Their text holds generated names only, never a user's."""

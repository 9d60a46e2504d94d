"""Problems and fronts as files."""

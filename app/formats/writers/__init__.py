"""Problems, fronts and schedules as files."""

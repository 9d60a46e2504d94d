"""The oracle for schedules: worker processes in which each query climbs from cheap methods to dear ones."""

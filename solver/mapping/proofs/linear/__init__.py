"""Linear relaxations in which a task may be split over classes. HiGHS proposes multipliers, and a sum proves."""

"""The family of task-graph problems: tasks go on processors, in some order."""

"""Takes jobs from the queue and solves each in a supervised process."""

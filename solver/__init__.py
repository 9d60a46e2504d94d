"""From a mapping problem to a certified front. Nothing here knows of HTTP or databases."""

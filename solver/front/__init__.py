"""The geometry of a front and the loop that closes in on it. Nothing here knows of scheduling."""

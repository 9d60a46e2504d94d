"""Methods that refute boxes of costs. `method.py` says what one is, and `methods.py` lists them."""

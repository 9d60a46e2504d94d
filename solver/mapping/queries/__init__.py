"""How a worker answers a query, under each strategy."""

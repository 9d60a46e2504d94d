"""What clients and runners read and write."""

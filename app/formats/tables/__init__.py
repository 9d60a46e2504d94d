"""Task tables from spreadsheets."""

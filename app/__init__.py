"""Everything that touches the outside: files, HTTP, the database, the terminal and the web page."""

"""`noidle serve`: the whole service on one machine, with SQLite and a broker of its own."""

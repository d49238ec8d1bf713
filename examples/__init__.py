"""Example instances, which the service offers and `make demo` solves."""

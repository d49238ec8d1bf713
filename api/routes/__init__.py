"""The routes, and how they take in a request."""

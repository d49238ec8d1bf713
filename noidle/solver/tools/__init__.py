"""Searches and bounds that settle most instances before any chunk is made."""

"""Keeping large requests from stalling the others or adding up in memory."""

"""Making a new instance from an earlier plan and what has changed. `revise.py` is the way in."""

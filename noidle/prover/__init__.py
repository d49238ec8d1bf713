"""Makes the certificate of a bound that a run has reached. `certify.py` is the way in."""

"""The algorithms, on whole numbers. `steps` is the way in.

`problem`, `standing`, `plan` and `chunk` hold plain data and import no compiled code.
"""

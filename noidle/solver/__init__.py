"""The algorithms, on whole numbers. `steps` is the way in.

`paper` holds Kacem and Kellerer's procedures. `enumeration`, `tools` and `packing` are our own.
`problem`, `state` and `stopping` are plain Python, and import no compiled code.
"""

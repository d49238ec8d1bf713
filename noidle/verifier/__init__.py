"""Checks the certificate of a bound, in whole numbers and with none of the solver's code.

docs/certificates.md has the format, and says why each rule holds.
"""

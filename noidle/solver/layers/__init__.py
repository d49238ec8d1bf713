"""Passes that many workers share: all prefixes of one length at a time, in parts."""

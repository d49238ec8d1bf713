"""The procedures of Kacem and Kellerer's paper, and the two rules that it cites."""

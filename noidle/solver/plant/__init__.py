"""The tools for a real plant's rules: calendars, hard rules and changeovers."""

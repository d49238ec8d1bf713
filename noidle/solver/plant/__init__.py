"""The tools for a real plant's rules: calendars, hard deadlines, fixed starts and precedence."""

"""Values an office at its take-on date, and drafts its opening position."""

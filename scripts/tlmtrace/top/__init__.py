"""tlmtrace top: finds a running trace, reads it again and again, and draws it."""

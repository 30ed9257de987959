"""Settings, extracts and the opening position, and the gate on their quality."""

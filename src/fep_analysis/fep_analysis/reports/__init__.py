"""A verdict in words: as text, JUnit XML or an HTML page."""

"""The report, one HTML file to explore, and the summary that a notebook shows."""

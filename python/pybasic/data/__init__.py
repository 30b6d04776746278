"""Input: the validated `Panel`, file reading and preparation."""

"""Phrases that messages and summaries share."""


def counted(count: int, noun: str) -> str:
    """As in "1 change" and "2,048 changes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

"""Gains and losses: the rule that calls them, and the tables by segment, chromosome and gene."""

"""Judging a plan: certifying it, replaying it, the independent checker, and explanations."""

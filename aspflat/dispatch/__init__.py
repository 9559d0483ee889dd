"""Running a plan through breakdowns."""

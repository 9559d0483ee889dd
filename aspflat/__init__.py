"""Route and schedule trains with answer set programming."""

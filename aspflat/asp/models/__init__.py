"""The models that clingo solves, and how their horizons and groups grow."""

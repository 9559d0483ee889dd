"""Plain data that every other package shares. Nothing here imports from the rest of aspflat."""

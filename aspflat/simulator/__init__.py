"""The only code that imports flatland: environments, and playing actions in them."""

"""Benchmarks that anyone can repeat: the station instances, and running many configurations over many instances."""

"""The parameters of Flatland's rewards."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scoring:
    """Penalties, in Flatland's units. A step of lateness at the target costs 1."""

    name: str = "default"
    cancellation_factor: float = 1.0
    cancellation_buffer: float = 0.0
    not_reached: float = 0.0
    """The least penalty for a train that is still on the map at the episode's end."""
    stop_missed: float = 1.0
    stop_late: float = 0.2
    stop_early: float = 0.5
    forced_stop: float = 0.0
    """Where this is positive, no train may wait facing a symmetric switch."""


SCORINGS = {
    "default": Scoring(),
    "ecml2026": Scoring("ecml2026", 5.0, 0.0, 100.0, 50.0, 0.5, 0.5, 250.0),
}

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

    @property
    def base(self) -> "Scoring":
        """The known scoring that treats forced stops alike."""
        return SCORINGS["ecml2026" if self.forced_stop > 0 else "default"]

    @property
    def changes(self) -> dict[str, float]:
        """The weights that are not the base's."""
        return {name: getattr(self, name) for name in WEIGHTS if getattr(self, name) != getattr(self.base, name)}


SCORINGS = {
    "default": Scoring(),
    "ecml2026": Scoring("ecml2026", 5.0, 0.0, 100.0, 50.0, 0.5, 0.5, 250.0),
}
WEIGHTS = tuple(name for name in vars(Scoring()) if name != "name")

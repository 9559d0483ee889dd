"""When the heuristic can spare a core for the lower bound, and when it takes that core back."""

from __future__ import annotations

from aspflat.engines.engine import Search
from aspflat.model.objective import Cost, first_difference


class Sharing:
    def __init__(self, search: Search) -> None:
        self._search, self._state, self._parameters = search, search.state, search.parameters.heuristic
        self._bound: Cost = ()
        self._has_risen_at = 0.0
        self._in_vain: set[int | None] = set()
        """The levels of the cost at which the bound has not risen although it had its turn."""

    @property
    def is_close(self) -> bool:
        """Only the last level is open, and by so little that few trains can be in each other's way."""
        return self._is_at_last_level and self._gap <= self._parameters.small_gap

    @property
    def is_quiet(self) -> bool:
        """At the last level, the heuristic has gained nothing for as long as it has gained."""
        state = self._state
        quiet = state.seconds - state.improved_at
        return self._is_at_last_level and quiet > max(self._parameters.quiet_seconds, state.improved_at)

    @property
    def has_a_spare_core(self) -> bool:
        """The plan has stalled; or only its last level is open, and the latter half of the search has gained little."""
        search, state, parameters = self._search, self._state, self._parameters
        if self._level in self._in_vain:
            return False
        has_stalled = state.seconds - state.improved_at > parameters.stalled_share * search.length
        if search.cores > parameters.cores_for_plans or has_stalled:
            return True
        if search.cores == 1 or not (state.best and self._is_at_last_level):
            return False
        before = state.cost_at(state.seconds / 2)
        is_slight = before[-1] - state.best.cost[-1] < parameters.slight_share * self._gap
        return is_slight and before[:-1] == state.best.cost[:-1] and state.seconds > parameters.quiet_seconds

    def note_start(self) -> None:
        self._has_risen_at = self._state.seconds

    def takes_core_back(self) -> bool:
        """Whether the bound has not risen at the open level for long. If so, that level gets no further turn."""
        search, state, level = self._search, self._state, self._level
        bound = (state.lower_bound or ())[: None if level is None else level + 1]
        if bound != self._bound:
            self._bound = bound
            self._has_risen_at = state.seconds
        longest = self._parameters.bound_shares[self._is_at_last_level] * search.length
        if search.cores <= self._parameters.cores_for_plans and state.seconds - self._has_risen_at > longest:
            self._in_vain.add(level)
        return level in self._in_vain

    @property
    def _level(self) -> int | None:
        """The first place at which the cost lies above the bound."""
        best = self._state.best
        bound = self._state.lower_bound
        return first_difference(best.cost, bound) if best and bound else None

    @property
    def _is_at_last_level(self) -> bool:
        return self._state.best is not None and self._level == len(self._state.best.cost) - 1

    @property
    def _gap(self) -> int:
        best = self._state.best
        bound = self._state.lower_bound
        return best.cost[-1] - bound[-1] if best and bound else 0

"""What a user has changed of the law itself, and what that leaves as it was. docs/proofs.md has the arguments."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from aspflat.formats.asp_trees import number_in
from aspflat.model.kinds import Signature, signatures
from aspflat.rules.names import DECISIONS, OF_GROUPS, OF_THE_SEARCH, SUPPLIED, WORDS
from aspflat.rules.statement import Statement, defined_by, dependents, mentioned_by, needed, open_predicates

CONSEQUENCES = WORDS - DECISIONS | signatures(
    "head/5 holds/4 keeps/4 trades/5 halts/5 car/5 trails/4 last/5 advances/3 rests/3 long/3 within/4 settles/4 "
    "lingers/4 idles/4 action/3 enters/4 under_way/3 misses/3 overdue/4 hasty/4"
)
"""What follows from how the heads move, and decides nothing of it. More of these atoms only forbid or cost more."""
_EXCUSING = frozenset({("halts", 5)})
"""More halts may also allow more, as a halt excuses a wait from its limit."""
_VIA = signatures("via/3 next_via/3 passed/4")


@dataclass(frozen=True, eq=False)
class Edits:
    """A changed statement is one that is removed and one that is added. What is added beside the law is a rule."""

    bundled: list[Statement]
    removed: list[Statement]
    added: list[Statement]
    """The statements that the bundled law lacks, and that define its predicates or stem from an earlier release."""

    def __bool__(self) -> bool:
        return bool(self.removed or self.added)

    @cached_property
    def predicates(self) -> set[Signature]:
        """The predicates whose rules are edited."""
        return defined_by(self.removed + self.added)

    @cached_property
    def affected(self) -> set[Signature]:
        """The predicates that may have other atoms than under the bundled law, for the same decisions."""
        following = (statement for statement in self.bundled + self.added if not statement.defines & DECISIONS)
        return dependents(following, self.predicates - DECISIONS)

    @cached_property
    def words(self) -> frozenset[Signature]:
        """The words of the vocabulary that depend on edited consequences of the plan."""
        return WORDS.intersection(dependents(self.bundled + self.added, self.predicates & CONSEQUENCES))

    @cached_property
    def cost_levels(self) -> set[int | None]:
        """The priorities at which a plan may cost something else than under the bundled objective."""
        helpers = [s for s in self.bundled if s.is_definition and not s.defines & (DECISIONS | OF_GROUPS)]
        levels = {number_in(s.tree.priority) for s in self.removed + self.added if s.is_weak}
        for weak in (statement for statement in self.bundled if statement.is_weak):
            read = mentioned_by((weak, *needed(helpers, [weak], only_users=True)))
            levels |= {number_in(weak.tree.priority)} if read & self.predicates - DECISIONS else set()
        return levels

    @property
    def only_forbid_more(self) -> bool:
        """If also none is `without_argument`, the bundled law allows each plan of the edited one, at no more cost."""
        return not self.removed and self.predicates <= CONSEQUENCES

    @property
    def let_trains_meet(self) -> bool:
        """Whether the law may allow runs that collide under the bundled one."""
        return self.have_dropped("holds/4 trades/5 within/4")

    def have_dropped(self, predicates: str) -> bool:
        """Whether a statement that reads or defines one of these is removed or changed."""
        return bool(mentioned_by(self.removed) & signatures(predicates))

    def without_argument(self, dynamic: set[Signature], has_wait_limits: bool) -> Iterator[Statement]:
        """The edits under which a part of a lawful plan may be no answer set of a shot, or may cost more than it.

        The predicates that are not `dynamic` are tables. Whether those still make an instance is seen by grounding.
        """
        harmless = CONSEQUENCES - (_EXCUSING if has_wait_limits else set())
        kept = [statement for statement in self.bundled if statement not in self.removed]
        chosen = open_predicates(kept + self.added) - open_predicates(self.bundled)
        for statement in self.added + self.removed:
            is_added = statement in self.added
            if (
                statement.mentions & OF_THE_SEARCH
                or statement.defines & (dynamic - harmless | SUPPLIED | _VIA)
                or (is_added and (not statement.is_definition or statement.defines & chosen))
                or (not is_added and statement.mentions & _VIA)
            ):
                yield statement

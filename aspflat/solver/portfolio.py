"""Which engine searches when. The heuristic runs in this process, and clingo in the pool's workers."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from aspflat.asp.problem import Problem
from aspflat.engines.engine import Engine, Judged, Search
from aspflat.engines.exact.engine import ExactEngine
from aspflat.engines.heuristic.engine import HeuristicEngine, PrioritizedEngine, first_planner
from aspflat.engines.learning.engine import LearningEngine, LearningFromRunsAlone
from aspflat.engines.local.engine import LocalEngine
from aspflat.engines.repair import FirstPlanEngine, RepairEngine
from aspflat.engines.state import Listener, SearchState
from aspflat.engines.timetable.engine import TimetableEngine
from aspflat.model.errors import InputError
from aspflat.model.plan import Plan
from aspflat.rules.classification import Depth
from aspflat.solver.earlier import evaluation_of
from aspflat.solver.settings import Settings
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned, Lost

_SHARE_BEFORE_A_PROOF = 0.5
"""A search that has to repeat cannot prove beside the other engines. They get this share, and a proof the rest."""
_LAST_SHARE = 0.2
"""A search was still gaining if its plan got better within this last share of its time."""


def _schedule(search: Search, choice: str) -> None:
    """`choice` is the value of `--engine`."""
    exact, parameters = ExactEngine(search, choice), search.parameters
    if choice in ("asp", "order"):
        _turn(search, exact)
    elif choice == "local":
        _turn(search, LearningFromRunsAlone(search, local := LocalEngine(search)), parameters.learning.share)
        _turn(search, local)
    elif search.state.problem.law.depth == Depth.NONE:
        planner = first_planner(search)
        _turn(search, PrioritizedEngine(search, planner) if choice == "pp" else HeuristicEngine(search, planner, exact))
    else:
        is_proof_last = exact.is_promising and search.clock.counts
        if (exact.is_promising or search.cores > parameters.heuristic.cores_for_plans) and not is_proof_last:
            exact.start_in_background()
        with suppress(Abandoned):
            _schedule_under_rules(search, choice, _SHARE_BEFORE_A_PROOF if is_proof_last else 1)
        search.deadline = search.state.began + search.length
        if is_proof_last or search.is_proving or search.clock.now() + parameters.exact.least_seconds < search.deadline:
            _turn(search, exact)


def _schedule_under_rules(search: Search, choice: str, share: float) -> None:
    """The engines get this `share` of the time limit, but the first lawful plan may take all of it."""
    local, parameters = LocalEngine(search), search.parameters
    timetable = TimetableEngine(search, first_planner(search))
    _turn(search, FirstPlanEngine(search, timetable, local))
    search.deadline = search.after(share)
    _turn(search, LearningEngine(search, timetable, local), parameters.learning.share)
    if choice == "pp":
        _turn(search, RepairEngine(search, timetable, local, only_first=True))
        return
    shares, has_rounds = parameters.timetable, timetable.rounds.handlings.needs_timetable
    for pause in shares.pauses if has_rounds else [shares.opening_share]:
        if _lacks_trains(search, timetable):
            _turn(search, timetable, pause)
        if _lacks_trains(search, timetable):
            local.search(search.after(shares.pause_share, since=search.clock.now()))
    if not timetable.has_local_rules:
        _turn(search, timetable)
    if timetable.has_local_rules:
        _turn(search, RepairEngine(search, timetable, local))
    if timetable.has_local_rules or search.state.best is None or search.state.best.plan.left_out:
        _turn(search, local)


def _lacks_trains(search: Search, timetable: TimetableEngine) -> bool:
    """Whether rules about the timetable have left no lawful plan yet, or may have kept trains out of it."""
    best, has_rounds = search.state.best, timetable.rounds.handlings.needs_timetable
    return not timetable.has_local_rules and (best is None or bool(best.plan.left_out and has_rounds))


def _turn(search: Search, engine: Engine, share: float = 1) -> None:
    """The turn ends when this share of the time limit has passed since the search began."""
    engine.search(search.after(share))


def search(
    problem: Problem,
    settings: Settings,
    pool: Pool,
    listener: Listener,
    interrupted: Callable[[], bool],
    start: Plan | None = None,
    share: float = 1,
) -> SearchState:
    """Search until the best plan is proved best, nothing is left to try, time is up, or the user interrupts.

    A plan to `start` from must obey the bundled law. The search takes this `share` of the time or the rounds.
    """
    listener.on_stage("searching")
    state, length = SearchState.at_first(problem, listener, settings.new_clock()), settings.share(share).length
    limits = length, settings.cores, settings.seed, settings.parameters, interrupted, state.began + length
    shared = Search(state, pool, *limits, earlier=start)
    try:
        if start and (evaluation := evaluation_of(problem, start, pool, shared.over)):
            shared.draft = Judged(start, evaluation)
            if not evaluation.violations:
                shared.offer(shared.draft, "earlier")
        _schedule(shared, settings.engine)
    except Lost as error:
        state.note_crash(error)
    except Abandoned:
        pass
    except InputError:
        raise
    except Exception as error:
        state.note_crash(error)
    finally:
        pool.close(keep=1)
    if state.seconds > (1 - _LAST_SHARE / 2) * length:
        state.gaining = state.gain_since((1 - _LAST_SHARE) * length)
    _note_shortfalls(state, pool)
    return state


def _note_shortfalls(state: SearchState, pool: Pool) -> None:
    state.notes += state.report.warnings()
    if state.clock.was_cut_short:
        state.notes.append("the time limit came before the last round, so this search does not repeat")
    if pool.cut_short:
        what, rules = "rules" if pool.problem.law.has_files else "encodings", sorted(pool.cut_short - {""})
        state.obstacle = f"the {what} were still being grounded when time or memory ran out"
        state.obstacle += f", at {' and '.join(rules)}" if rules else ""

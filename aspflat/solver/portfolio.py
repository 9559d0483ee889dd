"""Which engine searches when. The heuristic runs in this process, and clingo in the pool's workers."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from aspflat.asp.problem import Problem
from aspflat.engines.engine import Judged, Search
from aspflat.engines.exact.engine import ExactEngine
from aspflat.engines.heuristic.engine import first_planner, offer_plan, search_neighbourhoods, try_priority_orders
from aspflat.engines.state import Listener, SearchState
from aspflat.model.errors import InputError
from aspflat.model.kinds import Condition
from aspflat.model.plan import Plan
from aspflat.solver.earlier import evaluation_of
from aspflat.solver.settings import Settings
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned, Lost, TimeUp

_SHARE_BEFORE_A_PROOF = 0.5
"""A search that has to repeat cannot prove beside the other engines. They get this share, and a proof the rest."""
_LAST_SHARE = 0.2
"""A search was still gaining if its plan got better within this last share of its time."""


def _schedule(search: Search, choice: str) -> None:
    """`choice` is the value of `--engine`."""
    exact = ExactEngine(search, choice)
    if choice in ("asp", "order"):
        exact.search()
    elif choice != "local" and not search.state.problem.law.has_rules:
        planner = first_planner(search)
        offer_plan(search, planner, "pp")
        if choice == "pp":
            try_priority_orders(search, planner)
        else:
            search_neighbourhoods(search, planner, exact)
    else:
        from aspflat.engines.under_rules import search_under_rules  # Importing numba takes time that proofs are spared.

        deadline = search.deadline
        is_proof_last = exact.is_promising and search.clock.counts
        if (exact.is_promising or search.cores > search.parameters.heuristic.cores_for_plans) and not is_proof_last:
            exact.start()
        with suppress(TimeUp):
            search_under_rules(search, choice, _SHARE_BEFORE_A_PROOF if is_proof_last else 1)
        search.deadline = deadline
        if is_proof_last or search.is_proving or search.clock.now() + search.parameters.exact.least_seconds < deadline:
            exact.search()


def search(
    problem: Problem,
    settings: Settings,
    pool: Pool,
    listener: Listener,
    interrupted: Condition,
    start: Plan | None = None,
    share: float = 1,
    schedule: Callable[[Search, str], None] = _schedule,
) -> SearchState:
    """Search until the best plan is proved best, nothing is left to try, time is up, or the user interrupts.

    A plan to `start` from must obey the bundled law. The search takes this `share` of the time or the rounds.
    """
    listener.on_stage("searching")
    state = SearchState.at_first(problem, listener, settings.new_clock())
    length = settings.share(share).length
    limits = length, settings.cores, settings.seed, settings.parameters, interrupted, state.began + length
    shared = Search(state, pool, *limits, earlier=start)
    try:
        if start and (evaluation := evaluation_of(problem, start, pool, shared.over)):
            shared.take(Judged(start, "earlier", evaluation))
        schedule(shared, settings.engine)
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


def is_for_clingo(problem: Problem, settings: Settings) -> bool:
    """clingo settles most small instances before compiled code could be loaded.

    Whether it does depends on the machine, so a search that has to repeat does not try.
    """
    is_small = settings.parameters.exact.is_small(problem.as_edited)
    return is_small and settings.engine == "auto" and not (settings.rounds or settings.plans)


def settled_by_clingo(
    problem: Problem,
    settings: Settings,
    pool: Pool,
    listener: Listener,
    interrupted: Condition,
    start: Plan | None = None,
) -> SearchState | None:
    """None if the time runs out before there is a proof."""
    settings = replace(settings, parameters=settings.parameters.without(["exact: pairs"]))  # Their sweep is compiled.
    state = search(problem, settings, pool, listener, interrupted, start, schedule=_prove)
    is_refuted = state.contradiction and state.seconds < settings.time_limit
    if state.proof == "complete" or is_refuted or interrupted():
        return state
    for worker in pool.workers:
        worker.cut_short.clear()
    return None


def _prove(search: Search, choice: str) -> None:
    ExactEngine(search, choice).search()


def _note_shortfalls(state: SearchState, pool: Pool) -> None:
    state.notes += state.report.warnings()
    if state.clock.was_cut_short:
        state.notes.append("the time limit came before the last round, so this search does not repeat")
    if pool.cut_short:
        what = "rules" if pool.problem.law.has_files else "encodings"
        rules = sorted(pool.cut_short - {""})
        state.obstacle = f"the {what} were still being grounded when time or memory ran out"
        state.obstacle += f", at {' and '.join(rules)}" if rules else ""

"""Instances from Flatland's saved environments, without importing Flatland."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aspflat.formats.building import build_instance, checked_breakdowns, loose_ends, note_on_loose_ends
from aspflat.formats.flatland_agents import agent_fields, fields, starts_slowly, train_draft
from aspflat.formats.limits import check_size, checked_cell, whole
from aspflat.formats.reading import located, printable
from aspflat.formats.unpacking import StandIn, as_array, unpack
from aspflat.model.errors import InputError
from aspflat.model.instance import Breakdowns, Instance
from aspflat.model.kinds import Json
from aspflat.model.network import Network
from aspflat.model.scoring import SCORINGS, Scoring

_PARAMETERS = ("malfunction_rate", "min_duration", "max_duration")
_NONE = Breakdowns(0.0, 0, 0)


def parse_environment(data: bytes, name: str, first: int | None = None) -> Instance:
    """A file of `RailEnvPersister.save`, as a pickle or msgpack, or a whole pickled `RailEnv`.

    With `first`, the trains after so many are not looked at.
    """
    saved = unpack(data)
    try:
        return _from_saved(_whole_environment(saved) if isinstance(saved, StandIn) else saved, name, first)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        cause = printable(f"{type(error).__name__}: {error}")
        raise InputError(f"this is not a Flatland environment, or a damaged one ({cause})") from None


def instance_from_state(
    grid: Any,
    agents: Sequence[Any],
    horizon: int | None = None,
    crossings: Iterable[Any] = (),
    breakdowns: Iterable[Breakdowns] = (),
    scoring: Scoring = SCORINGS["default"],
    name: str = "",
    static: bool = False,
) -> Instance:
    """The episode from its start, whatever has happened since. `agents` are live `EnvAgent`s or saved ones.

    `static` agents are those of Flatland 1, which stand on the map from the start.
    """
    drafts = []
    for handle, agent in enumerate(agents):
        with located(f"train {handle}"):
            drafts.append(train_draft(handle, agent_fields(agent, static), on_map=static))
    network = Network.rail(_tiles(grid), map(checked_cell, crossings))
    horizon = None if horizon is None else whole(horizon, "the episode's length")
    return build_instance(name, network, drafts, horizon, scoring, breakdowns)


def breakdowns_of(effects: Json, unstated: Breakdowns = _NONE) -> Iterator[Breakdowns]:
    """The breakdowns in the state of an effects generator (its `__getstate__()`). Unknown effects are refused.

    `unstated` stands for a generator that is a function, as from `malfunction_from_params`: the state omits those.
    """
    module, _, kind = effects["cls"].rpartition(".")
    specs = effects.get("specs", {})
    options = specs.get("kwargs", {})
    if not module.startswith("flatland."):
        kind = ""
    if kind == "MultiEffectsGeneratorWrapped":
        for part in specs.get("args", ()):
            yield from breakdowns_of(part, unstated)
    elif kind == "MalfunctionEffectsGenerator":
        yield _breakdowns(options["param_malfunction_gen"]) if options.get("param_malfunction_gen") else unstated
    elif kind == "IntermediateStopMalfunctionEffectsGenerator":
        yield _breakdowns(options, at_stops=True)
    elif kind == "ConditionalMalfunctionEffectsGenerator":
        if options.get("condition_cls") or options.get("max_num_malfunctions") is not None:
            raise InputError(f"aspflat cannot play a {kind} with a condition or a greatest number of breakdowns")
        yield _breakdowns(options)
    elif kind not in ("EffectsGenerator", "RecordStepsEffectsGenerator"):
        raise InputError(f"the effects generator {printable(effects['cls'])} is not one that aspflat knows or runs")


def _breakdowns(parameters: Any, at_stops: bool = False) -> Breakdowns:
    if not isinstance(parameters, dict):
        values = parameters.arguments if isinstance(parameters, StandIn) else parameters
        parameters = dict(zip(_PARAMETERS, values, strict=True))
    rate, least, most = (parameters[name] for name in _PARAMETERS)
    if (rate, least, most) == _PARAMETERS:  # Some releases of Flatland have saved the names in place of the values.
        return _NONE
    rate = 0 if isinstance(rate, int | float) and rate < 0 else rate  # As in Flatland, no train then breaks down.
    return checked_breakdowns(rate, least, most, at_stops, parameters.get("earliest_malfunction") or 0)


def _tiles(grid: Any) -> np.ndarray:
    if isinstance(grid, list | tuple):
        check_size(len(grid), max(map(len, grid)))
        if not all(isinstance(bits, int | float) for row in grid for bits in row):
            raise InputError("the grid holds something other than numbers")
    tiles = as_array(grid)
    check_size(*tiles.shape)
    if len(wrong := np.argwhere(~((tiles >= 0) & (tiles <= 0xFFFF) & (tiles == tiles.round())))):
        raise InputError(f"the cell {tuple(wrong[0].tolist())} does not hold 16 transition bits")
    return tiles


def _from_saved(saved: Json, name: str, first: int | None) -> Instance:
    if not isinstance(saved, dict) or "grid" not in saved:
        raise InputError("this is not a Flatland environment: it has no grid")
    if saved.get("effects_generator") is not None:
        breakdowns = list(breakdowns_of(fields(saved["effects_generator"])))
    else:
        breakdowns = [_breakdowns(saved["malfunction"])] if saved.get("malfunction") is not None else []
    static = "agents_static" in saved
    agents = saved["agents_static" if static else "agents"][:first]
    scoring = SCORINGS["ecml2026" if type(saved.get("rewards")).__name__.endswith("ECML2026Rewards") else "default"]
    horizon = saved.get("max_episode_steps")
    crossings = saved.get("level_free_positions") or ()
    instance = instance_from_state(saved["grid"], agents, horizon, crossings, breakdowns, scoring, name, static)
    notes = _notes(saved, instance, [agent_fields(agent, static) for agent in agents])
    return replace(instance, notes=(*instance.notes, *notes), random_state=_random_state(saved.get("np_random_state")))


def _random_state(saved: Any) -> tuple | None:
    """Only a replay needs it, so a file with another form of it is still an instance."""
    try:
        (generator := np.random.RandomState()).set_state(tuple(saved))
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    return tuple(generator.get_state())


def _notes(saved: Json, instance: Instance, agents: Sequence[Json]) -> Iterator[str]:
    yield from note_on_loose_ends(loose_ends(instance.network))
    stated = saved.get("malfunction")
    stated = list(stated.values()) if isinstance(stated, dict) else getattr(stated, "arguments", stated)
    if stated and stated[0] and not instance.breakdowns and not str(stated[0]).startswith("-"):
        yield "Flatland has not saved the breakdowns in a form that it reads back, so there are none"
    if saved.get("elapsed_steps") or any(agent.get("old_position") is not None for agent in agents):
        yield "the file was saved after its episode had begun; aspflat plans the episode from its start"
    elif any(map(starts_slowly, agents)):
        yield "some trains start below their max_speed; aspflat plans for trains that set out at full speed"
    if "rewards" in saved and instance.scoring.name == "default":
        yield "the weights of the environment's rewards are not read; --rewards chooses the scoring"


def _whole_environment(environment: StandIn) -> Json:
    """A pickled RailEnv, in the form in which Flatland saves environments."""
    state = fields(environment)
    if "rail" not in state:
        raise InputError(f"this is a pickled {type(environment).__name__}, not a Flatland environment")
    if not state.get("remove_agents_at_target", True):
        raise InputError("environments with remove_agents_at_target=False are not supported")
    if state.get("acceleration_delta", 1) < 1 or state.get("braking_delta", -1) > -1:
        raise InputError("environments with gradual acceleration_delta or braking_delta are not supported")
    return {
        **state,
        "effects_generator": _effects(state.get("effects_generator")),
        "grid": fields(state["rail"])["grid"],
        "level_free_positions": fields(state.get("resource_map", {})).get("level_free_positions"),
        "malfunction": state.get("malfunction_process_data"),
        "max_episode_steps": state.get("_max_episode_steps"),
        "elapsed_steps": state.get("_elapsed_steps"),
    }


def _effects(generator: StandIn | None) -> Json | None:
    """Before Flatland 4.2.5, a generator is pickled as its attributes. The usual ones add nothing to the breakdowns."""
    if generator is None or "cls" in fields(generator):
        return None if generator is None else fields(generator)
    kind = type(generator).__name__
    return None if kind in ("EffectsGenerator", "MalfunctionEffectsGenerator") else {"cls": kind}

"""What a benchmark consists of: instances by contestants by seeds."""

from __future__ import annotations

import hashlib
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import NamedTuple

import clingo

from aspflat.formats.load import resolved
from aspflat.formats.system import words_of
from aspflat.model.errors import InputError

_INSTANCE_SUFFIXES = (".pkl", ".mpk", ".scen", ".lp")
"""In order of preference: of files that differ only in this, a folder contributes the first."""
_FILE_OPTIONS = ("--rules", "--custom", "--replan", "--encodings", "--from")
_EPISODE_OPTIONS = ("--breakdown", "--no-episode-limit", "--trains", "--lengths", "--at-goal", "--rewards")
_POLICIES = {"baseline": "DeadLockAvoidancePolicy", "tuned baseline": "DeadlockAvoidanceHeuristics"}
_RESERVED = ("--seed", "--json", "--out")


Way = tuple[str, str, list[str]]
"""A command, what to call this way of running it, and its arguments."""


class Contestant(NamedTuple):
    """One way to tackle an instance: `python -m MODULE [SUBCOMMAND] INSTANCE ARGUMENTS --seed N --json`."""

    label: str
    program: tuple[str, ...]
    arguments: tuple[str, ...]


class Caps(NamedTuple):
    seconds: float
    megabytes: int


@dataclass(frozen=True)
class Job:
    instance: Path
    contestant: Contestant
    seed: int
    fingerprint: str
    """A hash of all that decides the result, the contents of files included. Resuming skips a job by it."""
    out: Path | None = None
    """The benchmark's folder."""

    @property
    def folder(self) -> Path | None:
        """The run's output folder. A baseline writes none."""
        if self.out is None or self.contestant.label in _POLICIES:
            return None
        words = f"{self.instance.stem[:30]} {self.contestant.label[:60]} seed {self.seed} {self.fingerprint[1:7]}"
        return self.out / "runs" / re.sub(r"[^A-Za-z0-9_]+", "-", words).strip("-")

    @property
    def command(self) -> list[str]:
        instance = str(self.instance.absolute() if str(self.instance).startswith("-") else self.instance)
        ours = ["--seed", str(self.seed), "--json", *([f"--out={self.folder}"] if self.folder else [])]
        return [*self.contestant.program, instance, *self.contestant.arguments, *ours]


def contestants(ways: Sequence[Way], variants: Sequence[str], shared: Sequence[str]) -> list[Contestant]:
    """Each way once for every variant of further arguments."""
    return [
        Contestant(f"{command} {name} {variant}".strip(), ("aspflat", command), (*arguments, *shared, *_split(variant)))
        for variant in variants or [""]
        for command, name, arguments in ways
    ]


def swept(variants: Sequence[str], names: Sequence[str], sweep: str) -> tuple[list[str], list[str]]:
    """The variants and their names, each once for every value of `NAME=VALUE,VALUE`. `A..B` stands for a range."""
    name, _, text = sweep.partition("=")
    text = re.sub(
        r"(\d+)\.\.(\d+)", lambda ends: ",".join(map(str, range(int(ends[1]), int(ends[2]) + 1)[:1000])), text
    )
    try:
        settings = [f"{name}={value}" for value in clingo.parse_term(f"({text},)", lambda *_: None).arguments]
    except RuntimeError:
        settings = []
    if not settings:
        raise InputError(f"--sweep takes a constant and its values, such as period=60,80,100, not {sweep!r}")
    pairs = list(product(zip(variants or [""], names or variants or [""], strict=True), settings))
    arguments = [f"{variant} -c {shlex.quote(setting)}" for (variant, _), setting in pairs]
    return arguments, [f"{label} {setting}".strip() for (_, label), setting in pairs]


def baselines(labels: Sequence[str], variants: Sequence[str], shared: Sequence[str]) -> list[Contestant]:
    changes = [word for variant in variants for word in _split(variant) if word.startswith(_EPISODE_OPTIONS)]
    if labels and changes:
        raise InputError(f"--args does not reach the baseline, so with {changes[0]} it would play another episode")
    if labels and find_spec("flatland_baselines") is None:
        raise InputError("the baseline needs flatland-baselines: pip install 'aspflat[baselines]'")
    return [Contestant(label, ("aspflat.cli.baseline",), ("--policy", _POLICIES[label], *shared)) for label in labels]


def names_of(field: Sequence[Contestant], variants: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """For each label, what the tables call it: with its variant's name, and by that alone if nothing else differs.

    The labels stay as they are, so that a new name repeats no run.
    """
    longest_first = sorted(
        zip((variant.strip() for variant in variants), names, strict=False), key=lambda pair: -len(pair[0])
    )
    parts = {
        one.label: next(
            ((one.label.removesuffix(end).strip(), name) for end, name in longest_first if one.label.endswith(end)),
            None,
        )
        for one in field
        if one.label not in _POLICIES
    }
    is_one_way = len({pair[0] for pair in parts.values() if pair}) == 1
    named = {label: " ".join(pair[is_one_way:]) for label, pair in parts.items() if pair}
    return {one.label: named.get(one.label, one.label) for one in field}


def jobs(
    paths: Iterable[Path], field: Sequence[Contestant], seeds: Sequence[int], out: Path | None = None
) -> list[Job]:
    digest = cache(_digest)
    made = []
    for instance in dict.fromkeys(file for path in paths for file in _instances(path)):
        for contestant in dict.fromkeys(field):
            files = [instance, *(file for _, path in named_paths(contestant.arguments) for file in files_under(path))]
            for seed in dict.fromkeys(seeds):
                identity = repr((str(instance), contestant, seed, [digest(file) for file in files]))
                made.append(
                    Job(instance, contestant, seed, "x" + hashlib.sha256(identity.encode()).hexdigest()[:15], out)
                )
    return made


def named_paths(arguments: Sequence[str]) -> Iterator[tuple[int, Path]]:
    """The arguments that name rules or encodings, by their position."""
    option = ""
    for position, word in enumerate(arguments):
        if word.startswith("-"):
            option = word
        elif option in _FILE_OPTIONS:
            yield position, Path(word)


def files_under(path: Path) -> list[Path]:
    """The files of a copy of the encodings or of an output folder; or the file itself."""
    return sorted(one for one in path.rglob("*") if one.suffix in (".lp", ".json", ".zip")) if path.is_dir() else [path]


def _split(variant: str) -> list[str]:
    try:
        words = words_of(variant)
    except ValueError as error:
        raise InputError(f"--args {variant!r}: {error}") from None
    words = [part for word in words for part in (word.split("=", 1) if word.startswith("--") else [word])]
    if reserved := [word for word in words if word in _RESERVED]:
        raise InputError(f"--args cannot hold {reserved[0]}: bench sets the seeds and reads the results itself")
    return words


def _instances(path: Path) -> list[Path]:
    if not path.is_dir():
        return [resolved(path)]
    found: dict[Path, Path] = {}
    for suffix in _INSTANCE_SUFFIXES:
        for file in path.rglob(f"*{suffix}"):
            if not (file.parent / "plan.json").exists():
                found.setdefault(file.with_suffix(""), file)
    if not found:
        raise InputError(f"{path}: this folder holds no instances ({', '.join(_INSTANCE_SUFFIXES)})")
    return sorted(found.values())


def _digest(file: Path) -> str:
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None

"""`aspflat bench`: instances by engines or dispatchers by seeds."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aspflat.cli import options
from aspflat.model.errors import InputError

if TYPE_CHECKING:
    from aspflat.bench.capped import Outcome
    from aspflat.bench.jobs import Job
    from aspflat.bench.results import Results
    from aspflat.bench.study import Study

_WHO, _WHERE = "Contestants", "Resources"


def command(
    *,
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Instances, or folders to search for them.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="For results.csv, plot.png and runs/.")] = Path(
        "bench-results"
    ),
    engine: Annotated[
        list[str] | None, typer.Option(metavar="auto,pp", help="`solve` with these engines.", rich_help_panel=_WHO)
    ] = None,
    dispatch: Annotated[
        list[str] | None, typer.Option(metavar="order,replan", help="`run` in these ways.", rich_help_panel=_WHO)
    ] = None,
    baseline: Annotated[
        bool, typer.Option("--baseline", help="Flatland's DeadLockAvoidancePolicy.", rich_help_panel=_WHO)
    ] = False,
    tuned_baseline: Annotated[
        bool, typer.Option("--tuned-baseline", help="Flatland's DeadlockAvoidanceHeuristics.", rich_help_panel=_WHO)
    ] = False,
    custom: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Your own encoding too; repeat it for each file.", rich_help_panel=_WHO),
    ] = None,
    replan: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Its encoding for after breakdowns; likewise.", rich_help_panel=_WHO),
    ] = None,
    args: Annotated[
        list[str] | None,
        typer.Option(
            metavar="'...'", help="More arguments for `solve` and `run`. Repeat it to compare.", rich_help_panel=_WHO
        ),
    ] = None,
    name: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="What to call the variant of each --args, in order.", rich_help_panel=_WHO),
    ] = None,
    sweep: Annotated[
        str | None,
        typer.Option(metavar="NAME=1,2,3", help="A variant for each value of a constant.", rich_help_panel=_WHO),
    ] = None,
    measure: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Plot this column. `seconds` and `MB` are shown only if named; repeatable."),
    ] = None,
    table: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Write the table to a .md or .tex file; repeatable.")
    ] = None,
    seeds: Annotated[str, typer.Option(metavar="1,2,3", help="One run with each.")] = "1",
    time_limit: Annotated[float | None, typer.Option(min=0, help="Passed to `solve` and `run`.")] = None,
    objective: Annotated[str | None, typer.Option(help="Passed to `solve` and `run`.")] = None,
    retry: Annotated[bool, typer.Option("--retry", help="Repeat earlier runs that were not ok.")] = False,
    timeout: Annotated[
        float, typer.Option(min=0, help="End a run after this many seconds.", rich_help_panel=_WHERE)
    ] = 900,
    memory: Annotated[int, typer.Option(min=1, help="End a run past this many MB.", rich_help_panel=_WHERE)] = 4096,
    at_once: Annotated[int, typer.Option("--jobs", min=1, help="Runs at once here.", rich_help_panel=_WHERE)] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.", rich_help_panel=_WHERE)
    ] = None,
    changes: options.InstanceOptions,
) -> None:
    """Run many configurations over many instances, each in a process of its own. Run it again to resume."""
    from aspflat.bench import jobs, runners
    from aspflat.bench.results import Results
    from aspflat.bench.study import Study
    from aspflat.formats.writing import check_replaceable

    if name and not len(name) == len(set(name)) == len(args or ()):
        raise InputError("give each --args one --name of its own; --args '' is the variant without further arguments")
    for file in table or ():
        if file.suffix.lower() not in (".md", ".tex"):
            raise InputError(f"{file}: --table writes Markdown as .md, or LaTeX as .tex")
        check_replaceable(file)
    shared = _arguments(**vars(changes))
    ours = [*shared, *_arguments(time_limit=time_limit, objective=objective)]
    policies = ["baseline"] * baseline + ["tuned baseline"] * tuned_baseline
    dispatchers = _listed(dispatch) or ["replan"] * bool(replan)
    engines = _listed(engine) or ([] if dispatchers or policies else ["auto"])
    if replan and not custom:
        raise InputError("--replan needs --custom, which names the encoding for the first solve")
    ways = [("solve", one, ["--engine", one]) for one in engines]
    ways += [("run", one, ["--dispatch", one]) for one in dispatchers]
    if custom and engines:
        ways.append(("solve", custom[0].name, _each("--custom", custom)))
    if custom and (dispatchers or policies):
        ways.append(("run", custom[0].name, _each("--custom", custom) + _each("--replan", replan or [])))
    variants, names = jobs.swept(args or [], name or [], sweep) if sweep else (args or [], name or [])
    field = jobs.contestants(ways, variants, ours) + jobs.baselines(policies, variants, shared)
    planned = jobs.jobs(paths, field, options.whole_numbers(seeds, "--seeds"), out)
    check_replaceable(out / "plot.png")
    results = Results(out / "results.csv")
    todo = [job for job in planned if (row := results.row(job)) is None or (retry and row["outcome"] != "ok")]
    caps = jobs.Caps(timeout, memory)
    if todo:
        if scheduler:
            outcomes = runners.run_on_cluster(todo, caps, scheduler, partial(print, file=sys.stderr, flush=True))
        else:
            outcomes = runners.run_here(todo, caps, at_once)
        _collect(outcomes, results, len(planned) - len(todo), len(planned))
    called = jobs.names_of(field, variants, names)
    rows = [row | {"contestant": called[job.contestant.label]} for job in planned if (row := results.row(job))]
    _report(Study(rows, measure or ()), out, table or [])
    if all(row["outcome"] == "error" for row in rows):
        raise InputError(f"no run could start: {rows[0]['message']}")
    if any(row["outcome"] == "error" for row in rows):
        raise typer.Exit(1)


def _arguments(**values: object) -> list[str]:
    return [
        word
        for name, value in values.items()
        if value is not None
        for word in (f"--{name.replace('_', '-')}", str(value))
    ]


def _each(option: str, files: list[Path]) -> list[str]:
    return [word for file in files for word in (option, str(file))]


def _listed(values: list[str] | None) -> list[str]:
    return [part.strip() for value in values or () for part in value.split(",")]


def _collect(outcomes: Iterable[tuple[Job, Outcome]], results: Results, done: int, total: int) -> None:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    if done:
        console.print(f"Resuming: {done} of {total} runs are in {results.path}")
    with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console, transient=True) as progress:
        bar = progress.add_task("Running", total=total, completed=done)
        for number, (job, outcome) in enumerate(outcomes, done + 1):
            results.add(job, outcome)
            progress.advance(bar)
            if not console.is_terminal or outcome["outcome"] != "ok":
                run = f"{job.instance}, {job.contestant.label}, seed {job.seed}"
                console.print(f"{number}/{total} {run}: {outcome['outcome']}")


def _report(study: Study, out: Path, files: list[Path]) -> None:
    from rich.console import Console

    from aspflat.bench import report
    from aspflat.bench.typesetting import typeset
    from aspflat.formats.writing import write_file

    write_file(out / "plot.png", report.plot(study))
    console = Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 250)
    table = report.table(study)
    console.print(table)
    for file in files:
        write_file(file, typeset(table, file.suffix.lower()))
    written = f"Wrote {', '.join(map(str, (out / 'results.csv', *files)))} and {out / 'plot.png'}, of {study.main}"
    for line in (*study.doubts(), *study.troubles(), written):
        console.print(line, soft_wrap=True)

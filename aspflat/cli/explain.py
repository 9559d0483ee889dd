"""`aspflat explain`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from aspflat.cli import search_options
from aspflat.model.errors import InputError

_PANEL = "Why not"


def command(
    *,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="An output folder.", show_default=False)],
    train: Annotated[str | None, typer.Option(metavar="ID", help="Account for every step that it loses.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the explanation as one JSON object.")] = False,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For asking your rules about losses, and for --why-not.")
    ] = 10,
    asks_why_not: Annotated[
        bool,
        typer.Option("--why-not", help="Ask whether that train had to be late or left out.", rich_help_panel=_PANEL),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the plan that shows it to be possible.", rich_help_panel=_PANEL),
    ] = None,
    rounds: Annotated[
        int | None,
        typer.Option(metavar="N", help="End the search for that plan after so much work.", rich_help_panel=_PANEL),
    ] = None,
    rules: search_options.RuleOptions,
) -> None:
    """Say why trains are late or left out, and whether it had to be so."""
    from aspflat.cli.progress import watching
    from aspflat.explain import report
    from aspflat.explain.explanation import explanation
    from aspflat.formats.folder import check_folder, read_folder
    from aspflat.solver.case import Case
    from aspflat.solver.settings import Settings

    settings = Settings(time_limit=time_limit, rounds=rounds)
    if asks_why_not and train is None:
        raise InputError("--why-not asks about one train: name it with --train")
    if (out or rounds) and not asks_why_not:
        raise InputError("--out and --rounds are for the plan that --why-not finds")
    if out:
        check_folder(out)
    case = Case.of(read_folder(folder, wanted=()), rules.load())
    with watching() as listener:
        account, result = explanation(case, train, asks_why_not, settings, listener, is_overview=not as_json)
    try:
        if out and result:
            kept = result.write(out)
            account["warnings"] += [f"that plan is in {out}", *[f"the earlier plan is now in {kept}"] * bool(kept)]
    finally:
        words = report.overview(folder.resolve().name, account) if train is None else report.of_train(account)
        print(json.dumps(account) if as_json else words)

"""The process in which `aspflat bench --baseline` plays one episode. It is not one of aspflat's commands."""

import json
import sys
from typing import Annotated

import typer

from aspflat.cli import options
from aspflat.cli.groups import with_option_groups
from aspflat.model.errors import InputError


def _play(
    *,
    instance: options.InstancePath,
    policy: Annotated[str, typer.Option()],
    seed: int = 0,
    as_json: Annotated[bool, typer.Option("--json")] = False,
    changes: options.InstanceOptions,
) -> None:
    from aspflat.simulator.baseline import play_baseline

    try:
        loaded = changes.load(instance)
        print(json.dumps(play_baseline(loaded, policy, seed), indent=None if as_json else 2))
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    typer.run(with_option_groups(_play))

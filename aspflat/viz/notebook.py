"""The result that the Python interface returns: one that explains, draws and shows itself in a notebook."""

from __future__ import annotations

import base64
import html
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aspflat.engines.state import Listener
from aspflat.formats.folder import read_folder
from aspflat.formats.reading import PathLike
from aspflat.model.errors import InputError
from aspflat.model.kinds import Json
from aspflat.model.record import Record
from aspflat.solver import result
from aspflat.solver.report import in_words
from aspflat.solver.settings import Settings
from aspflat.viz.outputs import Format, outputs


@dataclass(frozen=True, repr=False)
class Result(result.Result):
    @classmethod
    def of(cls, plain: result.Result) -> Result:
        return cls(plain.summary, plain.record, tuple(map(cls.of, plain.further)), plain.earlier)

    def explain(self, train: int | str | None = None, why_not: bool = False, time_limit: float = 10) -> Json:
        """What `aspflat explain --json` prints for this result."""
        from aspflat.explain.explanation import explanation
        from aspflat.solver.case import Case

        if self.record is None:
            raise ValueError("there is no plan to explain")
        if why_not and train is None:
            raise InputError("why_not asks about one train: name it")
        return explanation(Case.of(self.record), train, why_not, Settings(time_limit=time_limit), Listener())[0]

    def draw(
        self,
        out: PathLike | None = None,
        view: str | Sequence[str] = (),
        format: Format | None = None,
        against: Result | PathLike | None = None,
        **options: Any,
    ) -> list[Path]:
        """Write what `aspflat viz` writes for this result, and return the files."""
        from aspflat.viz.drawing import Drawing

        if self.record is None:
            raise ValueError("there is no plan to draw")
        views = [view] if isinstance(view, str) else view
        wanted = outputs(self.record.instance.name, None if out is None else Path(out), views, format)
        drawing = Drawing(against=record_of(against), **options)
        return [path for path, _ in drawing.write(self.record, "the answer set", wanted, warnings.warn)]

    def __repr__(self) -> str:
        return in_words(self.record.instance.name if self.record else "result", self.summary)

    def _repr_html_(self) -> str:
        """The summary, and the map at its busiest step, with what has changed since any earlier plan."""
        from aspflat.viz.pictures import picture
        from aspflat.viz.program import Program
        from aspflat.viz.scene import Scene
        from aspflat.viz.sources import drawable

        words = f"<pre>{html.escape(repr(self))}</pre>"
        if self.record is None:
            return words
        record = drawable(self.record, "the answer set", Program(), ["map"])
        drawn = base64.b64encode(picture(Program(), Scene(record, against=self.earlier), "map", "svg")).decode()
        return f'{words}<img alt="The map" style="max-width: 100%" src="data:image/svg+xml;base64,{drawn}">'


def record_of(earlier: Result | PathLike | None) -> Record | None:
    if not isinstance(earlier, Result):
        return None if earlier is None else read_folder(earlier, wanted=())
    if earlier.record is None:
        raise InputError("the earlier result has no plan")
    return earlier.record

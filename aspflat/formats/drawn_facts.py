"""The facts row/2, rail/3 and rail/4, with which an instance draws its track."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import clingo
import numpy as np

from aspflat.formats.drawing import EMPTY, SIDES, Drawing, Piece, bits_of, both_ways, character_of, piece_of, rail_facts
from aspflat.formats.fact_schema import DRAWING, cell_of, keyed, one_of, typed_facts
from aspflat.formats.limits import MAX_SIDE, check_size, whole
from aspflat.formats.reading import located, printable
from aspflat.formats.terms import Atom
from aspflat.model.errors import InputError
from aspflat.model.network import HEADINGS, Cell, Network

_SIDES = {side: side for side in HEADINGS}
_SHOWN = 30
"""An error shows so many characters on either side of the one that it is about."""


def with_cells(atoms: Sequence[Atom]) -> list[Atom]:
    """With cell/2 and size/2 in place of a drawing. Where the atoms have cells, a row or a rail is the user's own."""
    drawn = [atom for atom in atoms if atom.name in ("row", "rail")]
    if not drawn or any(atom.name in ("cell", "free") for atom in atoms):
        return list(atoms)
    for atom in (atom for atom in drawn if atom.signature not in DRAWING):
        raise InputError(f'{atom}: expected row(Y,"Text"), rail(Cell,Side,Side) or rail(Cell,From,To,one_way)')
    rows = _rows([atom for atom in drawn if atom.name == "row"])
    stated = _rails(drawn)
    facts = typed_facts(atom for atom in atoms if atom.name in ("size", "loose_end", "crossing"))[0]
    corners = [*stated, *((row, len(text) - 1) for row, (text, _) in rows.items())]
    extent = max(row for row, _ in corners) + 1, max(1, max(column for _, column in corners) + 1)
    size = next(((fact.values["Height"], fact.values["Width"]) for fact in facts["size"]), extent)
    check_size(*size)
    characters = {(row, n): one for row, (text, _) in rows.items() for n, one in enumerate(text) if one not in EMPTY}
    for cell in (cell for cell, one in characters.items() if one not in SIDES):
        raise _pointing(rows, cell, "is no piece of track; draw with ─ │ ┌ ┐ └ ┘ ├ ┤ ┬ ┴ ┼, or with - | + < > ^ v")
    bridges = {
        cell: both_ways("ns", "ew") for cell in keyed(facts["crossing"], "Cell") if characters.get(cell) in ("┼", "+")
    }
    drawing = Drawing(characters, size, bridges | stated, keyed(facts["loose_end"], "Cell"))
    # A break in the track often makes a switch ambiguous, so it is named first.
    for cell in sorted(drawing.faults, key=lambda cell: ("could" in drawing.faults[cell], cell)):
        raise _pointing(rows, cell, drawing.faults[cell])
    line = {row: atom.line for row, (_, atom) in rows.items()}
    cells = [Atom("cell", (cell, bits_of(piece)), line.get(cell[0])) for cell, piece in sorted(drawing.pieces.items())]
    return [
        *(atom for atom in atoms if atom.name not in ("row", "rail")),
        *cells,
        *[Atom("size", size)] * (not facts["size"]),
    ]


def with_rails(atoms: Sequence[Atom], rails: Sequence[Atom], network: Network) -> list[Atom]:
    """The facts of a network, with these rails beside those that its cells have. They lead on past a buffer."""
    if network.is_grid:
        raise InputError(f"{rails[0]}: a grid has no rails; add cells with free((Y,X))")
    added = _rails(rails)
    height, width = map(max, network.tiles.shape, (int(most) + 1 for most in np.max(list(added), axis=0)))
    found = [Atom("size", (height, width))]
    for atom in (atom for atom in atoms if atom.name != "size"):
        if atom.name == "cell" and (cell := cell_of(atom.arguments[0])) in added:
            ways = piece_of(network.tiles.item(cell))
            added[cell] |= {(entry, leave) for entry, leave in ways if entry != leave}
        else:
            found.append(atom)
    return found + [Atom("cell", (cell, bits_of(piece))) for cell, piece in added.items()]


def _rows(atoms: Sequence[Atom]) -> dict[int, tuple[str, Atom]]:
    rows: dict[int, tuple[str, Atom]] = {}
    for atom in atoms:
        number, text = atom.arguments
        with located(atom):
            row = whole(number, "the row", 0, MAX_SIDE - 1)
            if not (isinstance(text, str) and text.startswith('"')):
                raise InputError('a row is drawn in double quotes, as in row(0,"├──┤")')
        plain = clingo.parse_term(text).string
        if rows.setdefault(row, (plain, atom))[0] != plain:
            raise InputError(f"{atom} contradicts {rows[row][1]}")
    return rows


def _rails(atoms: Sequence[Atom]) -> dict[Cell, Piece]:
    stated: dict[Cell, Piece] = defaultdict(frozenset)
    for atom in (atom for atom in atoms if atom.name == "rail"):
        cell, entry, leave, *more = atom.arguments
        with located(atom):
            way = one_of(_SIDES, entry, "a side"), one_of(_SIDES, leave, "a side")
            is_one_way = any(one_of({"one_way": True}, term, "the last argument") for term in more)
            stated[cell_of(cell)] |= frozenset([way]) if is_one_way else both_ways(way)
    return dict(stated)


def _pointing(rows: dict[int, tuple[str, Atom]], cell: Cell, fault: str) -> InputError:
    (text, atom), (row, column) = rows[cell[0]], cell
    before, rest = (
        printable(part, 2 * _SHOWN) for part in (text[max(0, column - _SHOWN) : column], text[column:][:_SHOWN])
    )
    place = f"line {atom.line}: " * bool(atom.line)
    return InputError(
        f"{place}the {text[column]!r} on ({row},{column}) {fault}\n    {before}{rest}\n    {' ' * len(before)}^"
    )


def drawn_track(network: Network, loose: Sequence[Cell]) -> Iterator[str]:
    """The rows, and the rails of each cell that would otherwise be read as another piece."""
    height, width = network.tiles.shape
    kinds = {bits: piece_of(bits) for bits in np.unique(network.tiles).tolist() if bits}
    pieces = {
        (row, column): kinds[network.tiles.item(row, column)] for row, column in np.argwhere(network.tiles).tolist()
    }
    looks = {piece: character_of(piece) for piece in kinds.values()}
    characters = {cell: looks[piece] for cell, piece in pieces.items()}
    stated = {cell: piece for cell, piece in pieces.items() if cell in network.crossings}
    while True:
        drawing = Drawing(characters, (height, width), stated, loose)
        misread = {cell for cell, piece in drawing.pieces.items() if piece != pieces[cell]}
        if not (wrong := misread or drawing.faults.keys()):
            break
        stated |= {cell: pieces[cell] for cell in wrong}
    for row in range(height):
        text = "".join(characters.get((row, column), " ") for column in range(width))
        yield f'row({row:{len(str(height - 1))}},"{text}").'
    for cell, piece in sorted(stated.items()):
        if cell not in network.crossings or piece != both_ways("ns", "ew"):
            ways = (
                (a, b) if (b, a) in piece else (a, b, "one_way")
                for a, b in sorted(piece)
                if a <= b or (b, a) not in piece
            )
            yield rail_facts(cell, list(ways))

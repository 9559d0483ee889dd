"""The pieces of track that a drawing stands for, with one character for each cell."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from aspflat.model.network import HEADINGS, OFFSETS, Cell

Piece = frozenset[tuple[str, str]]
"""For each way through a cell: the side by which a train comes in, and the side by which it leaves."""

OPPOSITE = dict(zip("nesw", "swne", strict=True))
_CHARACTERS = {
    "ew": "─━═-",
    "ns": "│┃║|",
    "es": "┌╭┏╔",
    "sw": "┐╮┓╗",
    "ne": "└╰┗╚",
    "nw": "┘╯┛╝",
    "nes": "├┣╠",
    "nsw": "┤┫╣",
    "esw": "┬┳╦",
    "new": "┴┻╩",
    "nesw": "┼╋╬+/\\",
    "e": "╶<",
    "w": "╴>",
    "s": "╷^",
    "n": "╵v",
}
"""The characters by the sides that they can reach. A dead end points at its buffer."""
SIDES = {character: frozenset(sides) for sides, some in _CHARACTERS.items() for character in some}
EMPTY = " .\N{NO-BREAK SPACE}"
_CURVES = {"/": ("es", "nw"), "\\": ("ne", "sw")}
_NAMES = {"n": "north", "e": "east", "s": "south", "w": "west"}


def both_ways(*pairs: Collection[str]) -> Piece:
    """The piece that joins each of these pairs of sides. A single side is a dead end."""
    return frozenset(way for pair in pairs for way in ((min(pair), max(pair)), (max(pair), min(pair))))


def sides_of(piece: Piece) -> set[str]:
    return {side for way in piece for side in way}


def bits_of(piece: Piece) -> int:
    """Flatland's transition bits."""
    return sum(1 << 15 - 4 * HEADINGS.index(OPPOSITE[entry]) - HEADINGS.index(leave) for entry, leave in piece)


def piece_of(bits: int) -> Piece:
    return frozenset(way for way in ((a, b) for a in HEADINGS for b in HEADINGS) if bits & bits_of(frozenset([way])))


def beside(cell: Cell, side: str) -> Cell:
    down, right = OFFSETS[HEADINGS.index(side)]
    return cell[0] + down, cell[1] + right


class Drawing:
    """`pieces` has what each cell is. `faults` says for the others why they are broken or ambiguous."""

    def __init__(
        self,
        characters: Mapping[Cell, str],
        size: tuple[int, int],
        stated: Mapping[Cell, Piece],
        loose: Collection[Cell] = (),
    ) -> None:
        """The characters are among SIDES. The track of `loose` cells and of `stated` ones may lead nowhere."""
        self._characters, self._size, self._stated = characters, size, stated
        self._arms = {cell: self._most_arms(cell) for cell in {**characters, **stated}}
        """The sides by which track leaves each cell."""
        while changed := {cell: arms for cell in characters if (arms := self._fitted(cell)) != self._arms[cell]}:
            self._arms |= changed
        self.pieces = {cell: self._completed(cell, piece) for cell, piece in stated.items()}
        self.faults: dict[Cell, str] = {}
        drawn = sorted(characters.keys() - stated.keys())
        for cell in drawn:
            if fault := self._fault(cell, cell in loose):
                self.faults[cell] = fault
            elif len(arms := self._arms[cell]) != 3:
                self.pieces[cell] = both_ways("ns", "ew") if len(arms) == 4 else both_ways(arms)
        self._face([cell for cell in drawn if cell not in self.pieces and cell not in self.faults])

    def _most_arms(self, cell: Cell) -> frozenset[str]:
        character = self._characters.get(cell, " ")
        stated = self._stated.get(cell)
        arms = SIDES.get(character, frozenset())
        if stated:
            is_partial = (
                len(arms) > 2 and character not in _CURVES and all((b, a) in stated and a != b for a, b in stated)
            )
            return frozenset(sides_of(stated)) | (arms if is_partial else frozenset())
        level = [side for side in "ew" if SIDES.get(self._characters.get(beside(cell, side), " ")) == SIDES["-"]]
        return frozenset(level) if character == "|" and len(level) == 1 else arms

    def _joined(self, cell: Cell) -> frozenset[str]:
        """The arms that meet one of a neighbour."""
        return frozenset(side for side in self._arms[cell] if OPPOSITE[side] in self._arms.get(beside(cell, side), ()))

    def _fitted(self, cell: Cell) -> frozenset[str]:
        """What is left of the arms of a character that takes its meaning from its neighbours."""
        character, arms, joined = self._characters[cell], self._arms[cell], self._joined(cell)
        if cell in self._stated:
            return joined | sides_of(self._stated[cell])
        if character in _CURVES:
            return frozenset(side for curve in _CURVES[character] if joined >= {*curve} for side in curve)
        if character == "+":
            return joined
        return frozenset(_branch(arms)) if len(arms) == 3 and not joined >= arms - {_branch(arms)} else arms

    def _completed(self, cell: Cell, piece: Piece) -> Piece:
        """Track that is drawn up to a switch or a crossing, and that no stated rail takes on, runs straight through."""
        return piece | both_ways(*((side, OPPOSITE[side]) for side in self._arms[cell] - sides_of(piece)))

    def _fault(self, cell: Cell, may_be_loose: bool) -> str | None:
        arms, character, (height, width) = self._arms[cell], self._characters[cell], self._size
        if not arms:
            return "meets no track that it could join"
        if character in _CURVES and len(arms) == 4:
            return f"could be either of two curves; {_either(cell, _CURVES[character])}"
        for side in sorted(arms - self._joined(cell)):
            row, column = beside(cell, side)
            if 0 <= row < height and 0 <= column < width and not may_be_loose:
                return f"leads {_NAMES[side]}, but no track goes on from there; a line ends in a buffer such as ┤ or >"
        for one, other in ("ns", "ew") if len(arms) == 4 else ():
            if (way := self._leads_on(cell, one)) and way == self._leads_on(cell, other):
                forks = [(OPPOSITE[way], one), (OPPOSITE[way], other)]
                return (
                    f"could be a crossing, or a switch with three ways; add {rail_facts(cell, [(one, other)])} "
                    f"for the first, or {rail_facts(cell, forks)} for the second"
                )
        return None

    def _face(self, switches: list[Cell]) -> None:
        """A switch that the drawing settles may settle another."""
        while settled := {cell: trunk for cell in switches if cell not in self.pieces and (trunk := self._trunk(cell))}:
            for cell, trunk in settled.items():
                self.pieces[cell] = both_ways((trunk, OPPOSITE[trunk]), (trunk, _branch(self._arms[cell])))
        for cell in (cell for cell in switches if cell not in self.pieces):
            branch = _branch(self._arms[cell])
            ways = [(side, branch) for side in sorted(self._arms[cell] - {branch})]
            self.faults[cell] = f"is a switch that could face either way; {_either(cell, ways)}"

    def _trunk(self, cell: Cell) -> str | None:
        """The side of a switch from which a train has the choice."""
        branch = _branch(self._arms[cell])
        if way := self._leads_on(cell, branch):
            return OPPOSITE[way]
        for side in sorted(self._arms[cell] - {branch}):
            # A ladder: the line through this switch is the branch of another one, and turns as this one's branch does.
            root = self._end_of_line(cell, side)
            if len(self._arms.get(root, ())) > 2 and self._leads_on(cell, OPPOSITE[side]) == branch:
                return side
        # A crossover: the branch is also that of another switch, and leads on as that one does.
        onward = {b for a, b in self.pieces.get(self._end_of_line(cell, branch), ()) if a == OPPOSITE[branch] != b}
        return OPPOSITE[onward.pop()] if len(onward) == 1 else None

    def _leads_on(self, cell: Cell, side: str) -> str | None:
        """Where the track that leaves by this side first turns, if it does so in a plain curve."""
        arms = self._arms.get(self._end_of_line(cell, side), frozenset())
        return min(arms - {OPPOSITE[side]}) if len(arms) == 2 and OPPOSITE[side] in arms else None

    def _end_of_line(self, cell: Cell, side: str) -> Cell:
        """The first cell in this direction through which the track does not run straight on."""
        while self._arms.get(cell := beside(cell, side), frozenset()) >= {side, OPPOSITE[side]}:
            pass
        return cell


def rail_facts(cell: Cell, ways: Collection[Collection[str]]) -> str:
    return " ".join(f"rail(({cell[0]},{cell[1]}),{','.join(way)})." for way in ways)


def _either(cell: Cell, ways: Collection[Collection[str]]) -> str:
    return f"add {' or '.join(rail_facts(cell, [way]) for way in ways)}"


def _branch(arms: Collection[str]) -> str:
    """Of three sides, the one that has no other opposite it."""
    return next(side for side in arms if OPPOSITE[side] not in arms)


def character_of(piece: Piece) -> str:
    """A dead end is drawn with its buffer."""
    sides = sides_of(piece)
    sides = {*HEADINGS} - {OPPOSITE[min(sides)]} if len(sides) == 1 else sides
    return next(some[0] for their, some in _CHARACTERS.items() if {*their} == sides)

% One signaller sets all points: at most three trains enter a switch at one step.
points(Cell) :- cell(Cell,Bits), #count { Bit : Bit = 0..15, Bits & 2**Bit != 0 } > 2.
:- step(Step), #count { T : moves(T,_,Cell,Step), points(Cell) } > 3.

% A train that turns on a switch stays there for at least three steps.
points(Cell) :- cell(Cell,Bits), #count { Bit : Bit = 0..15, Bits & 2**Bit != 0 } > 2.
:- points(Cell), moves(T,(Y,X),Cell,Step), moves(T,Cell,(Row,Column),Step+Stay), Stay = 1..2, Y != Row, X != Column.

% A grid: free cells are cleared out of the dark ground, a row's run of them at a time.
%
% open(Cell)  - Cell is free and within the frame
% _joins(Cell,Way,Other) - so is its neighbour to the east or the south
% run(Cell,X) - the free cells that begin with Cell reach at least as far as column X

open(Cell) :- free(Cell), seen(Cell).

_next((Y,X),e,(Y,X+1); (Y,X),s,(Y+1,X)) :- open((Y,X)).
_joins(Cell,Way,Other) :- _next(Cell,Way,Other), open(Other).

run((Y,X),X)       :- open((Y,X)), not open((Y,X-1)).
run((Y,First),X+1) :- run((Y,First),X), _joins((Y,X),e,_).

pen(floor,1,"#F7F6F2",2*B-1) :- bold(B).
area(floor,(Y,First),(-20,-20),(20,-20),(20,Far),(-20,Far))
    :- run((Y,First),X), not open((Y,X+1)), Far = 40*(X-First)+20.

pen(tiles,2,"#DEDDD8",1).
line(tiles,(Y,X),(20,-20),(20,20)) :- _joins((Y,X),s,_), close_up.
line(tiles,(Y,X),(-20,20),(20,20)) :- _joins((Y,X),e,_), close_up.

key((5,2),"■","#7D848C","obstacle") :- free(_), frame(Y0,X0,Y1,X1), #count{ C : open(C) } < (Y1-Y0+1)*(X1-X0+1).

% How each car stands on its cell: along the track, and so at an angle in a curve.
%
% stands(T,K,Cell)       - car K of train T is on Cell
% turns(T,K,In,Out)      - it came in heading In and will go out heading Out; a head on a grid has not turned yet
% pose(T,K,Cell,P,(Y,X)) - it stands at point P of Cell and points along (Y,X), which is 10 long

stands(T,K,Cell) :- car(T,K,S), visit(T,Cell,_,S).

onward(T,K,Out) :- car(T,K,S), leaves(T,S,Out), visit(T,Cell,_,S), 1 { K > 0; cell(Cell,_) }.
onward(T,K,Out) :- car(T,K,S), not leaves(T,S,_), visit(T,Cell,In,S), exit(Cell,In,Out), not exit(Cell,In,In),
                   Out <= Other : exit(Cell,In,Other).

turns(T,K,In,Out) :- car(T,K,S), faces(T,S,In), onward(T,K,Out), not opposite(In,Out).
turns(T,K,In,In)  :- car(T,K,S), faces(T,S,In), opposite(In,Out) : onward(T,K,Out).

pose(T,K,Cell,(0,0),(10*Y,10*X))                   :- stands(T,K,Cell), turns(T,K,H,H), vector(H,Y,X).
pose(T,K,Cell,(6*(V-Y),6*(U-X)),(7*(Y+V),7*(X+U))) :- stands(T,K,Cell), turns(T,K,In,Out), In != Out,
                                                      vector(In,Y,X), vector(Out,V,U).

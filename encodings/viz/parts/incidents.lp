% What went wrong.
%
% outage(T,First,Last) - input: train T was broken down from step First to step Last
% failure(Cell,Step)   - input: a check failed there and then

#defined outage/3. #defined failure/2.

pen(broken,45,"black",0; broken_inside,46,"#F0E442",0).
broken(Cell,P) :- outage(T,First,Last), now(Now), First <= Now <= Last, pose(T,0,Cell,P,_).
disc(broken,Cell,P,24*B; broken_inside,Cell,P,22*B) :- broken(Cell,P), bold(B).
key((3,0),"●","#F0E442","broken down")              :- broken(Cell,_), seen(Cell).

failed(Cell) :- failure(Cell,Step), now(Step).
pen(failed,47,"#D55E00",4*B) :- bold(B).
line(failed,Cell,(R*(Y+X),R*(X-Y)),(R*(Y-X),R*(X+Y))) :- failed(Cell), bold(B), R = 23*B, vector(_,Y,X).
tint(Cell,"#F6C9A8")                                  :- failed(Cell).
key((3,1),"■","#D55E00","where the check failed")     :- failed(Cell), seen(Cell).

% What went wrong.
%
% outage(T,First,Last) - input: train T was broken down from step First to step Last
% failure(Cell,Step)   - input: a check failed there and then

#defined outage/3. #defined failure/2.

broken(Cell,P) :- outage(T,First,Last), now(Now), First <= Now <= Last, pose(T,0,Cell,P,_).
failed(Cell)   :- failure(Cell,Step), now(Step).

pen(broken,47,black,4*B; broken,48,"#F0E442",0)     :- bold(B).
pen(failed,45,"#D55E00",8*B; failed,46,"#FBE6D6",0) :- bold(B).
disc(broken,Cell,P,21*B)                            :- broken(Cell,P), bold(B).
disc(failed,Cell,(0,0),24*B)                        :- failed(Cell), bold(B).

key((3,0),"●","#F0E442","broken down")            :- broken(Cell,_), seen(Cell).
key((3,1),"○","#D55E00","where the check failed") :- failed(Cell), seen(Cell).

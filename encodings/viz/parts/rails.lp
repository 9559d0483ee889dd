% Flatland's track.
%
% exit(Cell,In,Out) - a train that entered Cell heading In may leave it heading Out
% rail(Cell,A,B)    - rails join sides A and B of Cell; those of a dead end stop at its centre

#defined crossing/1. #defined limit/2.

index(n,0; e,1; s,2; w,3).
exit(Cell,In,Out) :- cell(Cell,Bits), seen(Cell), index(In,I), index(Out,O), Bits & 2**(15-4*I-O) != 0.

rail(Cell,From,Out)   :- exit(Cell,In,Out), opposite(In,From), From < Out.
rail(Cell,Out,From)   :- exit(Cell,In,Out), opposite(In,From), From > Out.
rail(Cell,Out,centre) :- exit(Cell,In,Out), opposite(In,Out).

% Two rails are a wide dark line with a narrower pale one on it; a still wider dotted line makes the sleepers.
% On a level-free crossing the track from north to south is a bridge.

bridge(Cell,n,s)          :- crossing(Cell), rail(Cell,n,s).
track(rails,Cell,A,B,0)   :- rail(Cell,A,B), not bridge(Cell,A,B).
track(bridges,Cell,A,B,0) :- bridge(Cell,A,B).

pen(rails,20,"#B9AE9F",17; rails,21,"#5B6067",10; rails,22,"#F7F6F2",6)       :- close_up.
pen(bridges,23,"#F7F6F2",26; bridges,24,"#5B6067",10; bridges,25,"#F7F6F2",6) :- close_up.
dotted(rails,20)                                                              :- close_up.

pen(rails,20,"#9A9EA3",4*B; bridges,23,"#F7F6F2",12*B; bridges,24,"#9A9EA3",4*B) :- bold(B), not close_up, not sketch.
pen(rails,20,"#D5D4CF",2+B; bridges,24,"#D5D4CF",2+B)                            :- bold(B), sketch.

pen(buffers,26,"#5B6067",4)                  :- not sketch.
line(buffers,Cell,(10*X,10*Y),(-10*X,-10*Y)) :- rail(Cell,Side,centre), vector(Side,Y,X).

pen(parapets,26,"#5B6067",2)       :- close_up.
line(parapets,Cell,(-13,X),(13,X)) :- bridge(Cell,_,_), X = (-12;12).
key((5,0),")(","#5B6067","bridge") :- bridge(_,_,_), close_up.

tint(Cell,"#F5EC8A")                   :- limit(Cell,_).
key((5,1),"■","#F5EC8A","speed limit") :- limit(Cell,_), seen(Cell).

% How many of the trains that are not featured use each piece of track: the more, the wider and darker its line.
%
% used(Cell,A,B,T)  - train T passes between sides A and B of Cell, either way
% grade(G,Low,High) - from Low to High trains make grade G

used(Cell,From,To,T) :- passes(T,Cell,From,To), From < To, not featured(T).
used(Cell,To,From,T) :- passes(T,Cell,From,To), From > To, not featured(T).
piece(Cell,A,B)      :- used(Cell,A,B,_).
load(Cell,A,B,N)     :- piece(Cell,A,B), N = #count{ T : used(Cell,A,B,T) }.

heaviest(Most)                          :- Most = #max{ 0; N : load(_,_,_,N) }.
grade(G,1+Most*G*G/25,Most*(G+1)**2/25) :- heaviest(Most), G = 0..4, Most*G*G/25 < Most*(G+1)**2/25.

shade(0,"#9ECAE1"; 1,"#6BAED6"; 2,"#3182BD"; 3,"#08519C"; 4,"#08254F") :- not featured(_).
shade(0,"#D0D0D0"; 1,"#C4C4C4"; 2,"#B8B8B8"; 3,"#ACACAC"; 4,"#A0A0A0") :- featured(_).

pen(grade(G),30+G,Colour,(2+B)*(3+2*G)/2) :- shade(G,Colour), bold(B).
track(grade(G),Cell,A,B,0)                :- load(Cell,A,B,N), grade(G,Low,High), Low <= N <= High.

key((3,G),"▬",Colour,@format("{} to {} trains",Low,High)) :- grade(G,Low,High), shade(G,Colour), Low < High.
key((3,G),"▬",Colour,@format("{} trains",N))              :- grade(G,N,N), shade(G,Colour), N > 1.
key((3,G),"▬",Colour,"1 train")                           :- grade(G,1,1), shade(G,Colour).

terminus(Cell) :- enters(T,Cell,_,S), first_visit(T,S), not featured(_).
terminus(Cell) :- enters(T,Cell,_,S), last_visit(T,S), not featured(_).

pen(termini,40,"black",2+2*B; termini,41,"white",0) :- bold(B).
disc(termini,Cell,(0,0),6+3*B)                      :- terminus(Cell), bold(B).
key((4,0),"○","black","start or end")               :- terminus(_).

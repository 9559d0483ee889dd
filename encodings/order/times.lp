% Times as ladders. aspflat supplies:
%
% point(Point,T,Earliest,Rest,k)   Point, new in shot k, is no sooner than Earliest and Rest steps before T arrives
% bounded(T,New,k)                 T's horizon in shot k, whether or not it has grown
%
% after(Point,Step)   Point is at Step or later
% top(Point,Step,k)   the highest rung in shot k: the first step that lies beyond T's horizon

bottom(Point,Earliest) :- point(Point,_T,Earliest,_Rest,k).
bottom(zero,0).
top(Point,New-Rest+1,k) :- point(Point,T,_Earliest,Rest,_K), bounded(T,New,k).
top(zero,1,k).

rung(Point,Earliest+1..Top,k) :- point(Point,_T,Earliest,_Rest,k), top(Point,Top,k).
rung(Point,Was+1..Top,k)      :- top(Point,Was,k-1), top(Point,Top,k), Was < Top.
{ after(Point,Step) } :- rung(Point,Step,k).
:- rung(Point,Step,k), bottom(Point,Earliest), Step > Earliest+1, after(Point,Step), not after(Point,Step-1).
:- routed(T,k), point(Point,T,_Earliest,_Rest,_K), top(Point,Top,k), after(Point,Top).

% A precedence carries each rung of From over to To, in the first shot that has both rungs.
carried(Cause,From,To,Gap,(TF+TT-Gap-|TF-TT+Gap|)/2,k) :- precedes(Cause,From,To,Gap,_K), top(From,TF,k), top(To,TT,k).
carries(Cause,From,To,Gap,Earliest-Gap,High,k) :- precedes(Cause,From,To,Gap,k), carried(Cause,From,To,Gap,High,k),
                                                  bottom(To,Earliest).
carries(Cause,From,To,Gap,Low,High,k) :- carried(Cause,From,To,Gap,Low,k-1), carried(Cause,From,To,Gap,High,k), Low < High.

:- carries(Cause,From,To,Gap,Low,High,k), bottom(To,Least), Step = Low+1..High, Step+Gap > Least,
   active(Cause), after(From,Step), not after(To,Step+Gap).
:- carries(Cause,From,To,Gap,Low,High,k), bottom(From,Earliest), bottom(To,Least), Low < Earliest,
   Step = (Earliest+High-|Earliest-High|)/2, Step+Gap > Least, active(Cause), not after(To,Step+Gap).

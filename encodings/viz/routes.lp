% Where the trains go. The trains in focus get a line each; the others add up to the traffic on the track.

#include "parts/frame.lp".
#include "parts/canvas.lp".
#include "parts/graphviz.lp".
#include "parts/caption.lp".
#include "parts/palette.lp".
#include "parts/rails.lp".
#include "parts/grid.lp".
#include "parts/journeys.lp".
#include "parts/traffic.lp".

heading("routes").
sketch.

% comes(T,Cell,From,S)   - train T comes onto Cell by side From at step S
% passes(T,Cell,From,To) - train T goes through Cell between these two sides; it starts, ends and turns at the centre
% lane(T,L)              - its line is shifted by L points, so that lines on shared track lie side by side

traced(T,S) :- enters(T,_,_,S).

comes(T,Cell,From,S)       :- moves(T,(Y,X),_,Cell,S), Cell = (V,U), vector(From,Y-V,X-U).
passes(T,Cell,From,To)     :- comes(T,Cell,From,S), leaves(T,S,To), To != From.
passes(T,Cell,From,centre) :- comes(T,Cell,From,S), leaves(T,S,From).
passes(T,Cell,From,centre) :- comes(T,Cell,From,S), last_visit(T,S).
passes(T,Cell,centre,To)   :- enters(T,Cell,_,S), first_visit(T,S), leaves(T,S,To).

lanes(N,Bold*(2+24/(N+1)))   :- N = #count{ T : featured(T) }, bold(Bold).
thickness(2*Bold+Width/3)    :- lanes(_,Width), bold(Bold).
lane(T,(2*Rank-N+1)*Width/2) :- featured(T), lanes(N,Width), Rank = #count{ U : featured(U), U < T }.

pen(route(T),50,Colour,Thick)  :- featured(T), colour(T,Colour), thickness(Thick).
track(route(T),Cell,From,To,L) :- lane(T,L), passes(T,Cell,From,To).

% A disc marks the start, an arrowhead the end.

pen(ends(T),60,"white",2; ends(T),61,Colour,0) :- featured(T), colour(T,Colour).
disc(ends(T),Cell,(L,L),Thick+1)               :- lane(T,L), thickness(Thick), passes(T,Cell,centre,_).
arrowhead(ends(T),Cell,(L,L),Ahead,Thick+4)    :- lane(T,L), thickness(Thick), last_visit(T,S), comes(T,Cell,From,S),
                                                  opposite(From,Ahead).

key((1,T),"▬",Colour,("train",T))                           :- featured(T), colour(T,Colour), enters(T,_,_,_).
key((1,T),"▬",Colour,("train",T,"does not run"))            :- featured(T), colour(T,Colour), not enters(T,_,_,_).
key((2,0),"●","#444444","start"; (2,1),"►","#444444","end") :- featured(_).

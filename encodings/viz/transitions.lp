% The transition graph. A state is a cell and the heading with which a train entered it.
% Each state is drawn where the train enters, on the right of the track; a line leads to each state that can follow.

#include "parts/frame.lp".
#include "parts/canvas.lp".
#include "parts/graphviz.lp".
#include "parts/caption.lp".
#include "parts/rails.lp".
#include "parts/grid.lp".

heading("transition graph").
sketch.

% state(C,H)  - a train can be on cell C with heading H
% choice(C,H) - and it has more than one way on

state(Cell,H)       :- exit(Cell,H,_).
choice(Cell,H)      :- exit(Cell,H,Out), exit(Cell,H,Other), Out < Other.
kind(Cell,H,choice) :- choice(Cell,H).
kind(Cell,H,plain)  :- state(Cell,H), not choice(Cell,H).

pen(links(plain),40,"#0072B2",B;    states(plain),42,"#0072B2",B)  :- bold(B).
pen(links(choice),41,"#D55E00",2*B; states(choice),43,"#D55E00",B) :- bold(B).

% A right turn takes a tight curve, a left turn a wide one, and a dead end a loop.
pull(H,Out,9+4*(X*V-Y*U)) :- vector(H,Y,X), vector(Out,V,U), not opposite(H,Out).
pull(H,Out,-9)            :- opposite(H,Out).

arrowhead(states(Kind),Cell,(-20*Y+7*X,-20*X-7*Y),H,5) :- kind(Cell,H,Kind), vector(H,Y,X).
curve(links(Kind),Cell,(-20*Y+7*X,-20*X-7*Y),(-P*Y+7*X,-P*X-7*Y),(P*V+7*U,P*U-7*V),(20*V+7*U,20*U-7*V))
    :- exit(Cell,H,Out), kind(Cell,H,Kind), vector(H,Y,X), vector(Out,V,U), pull(H,Out,P).

key((1,0),"►","#0072B2","state with one way on") :- kind(_,_,plain).
key((1,1),"►","#D55E00","state with a choice")   :- kind(_,_,choice).

% On a grid a train may go from any free cell to each of its free neighbours.

disc(states(plain),Cell,(0,0),4)          :- open(Cell).
line(links(plain),Cell,(0,0),(40*V,40*U)) :- _joins(Cell,Way,_), vector(Way,V,U).
key((1,0),"●","#0072B2","free cell, linked both ways to its neighbours") :- open(_).

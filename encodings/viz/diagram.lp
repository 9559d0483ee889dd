% The graphic timetable: steps across, and upwards the cells of a route. Every train has a line wherever its head is on
% that route or beside it, so a wait is level, and lines cross only where trains can pass each other.

#include "parts/canvas.lp".
#include "parts/graphviz.lp".
#include "parts/caption.lp".
#include "parts/palette.lp".
#include "parts/journeys.lp".
#include "parts/axes.lp".
#include "parts/corridor.lp".
#include "parts/tags.lp".
#defined step/1. #defined until/1. #defined fastest/2. #defined end/3. #defined speed/2. #defined speed/3.
#defined limit/2.

% The steps reach from step(S) to until(S), and by default over the whole day.

opens(S)     :- step(S).
opens(First) :- not step(_), First = #min{ E : start(_,_,E,_) }.
closes(Last) :- opens(First), until(S), Last = #max{ L : L = (S;First+1) }.
closes(Last+1+(Last-First)/40) :- opens(First), not until(_),
                                  Last = #max{ S : S = First+1; S : last_visit(_,S); S : due(S) }.
due(Due)     :- chosen(T), end(T,_,Due), last_visit(T,Last), first_visit(T,First), Due <= 2*Last-First.

across(First,Last,"step")              :- opens(First), closes(Last).
upwards(0,Top,"cells along the route") :- top(Top).

% The axis names the stations. Without any, it names some cells.

up_mark((From+To)/2,Name)            :- lies(Name,From,To).
up_mark(I,@format("{}  {}",Cell,I))  :- not lies(_,_,_), up_tick(I), place(Cell,I).
pen(stations,0,"#EEF3F8",0).
area(stations,(0,0),(Low+2,0),(Low+2,plot_width),(High-2,plot_width),(High-2,0)) :- lies(_,From,To), y(From,Low), y(To,High).

heading(@format("time and distance along the route of train {}",T)) :- chosen(T).
heading("time and distance between the stations")                   :- not chosen(_).

% on(T,S,I)        - at step S, T's head enters a cell that is drawn at place I
% hop(T,S,I,Now,J) - it goes on to place J at step Now
% pauses(T,S,Go)   - it stays for longer than it takes to cross the cell, and sets off again at step Go

on(T,S,I)        :- chosen(T), reaches(_,S,I).
on(T,S,I)        :- enters(T,Cell,_,S), near(Cell,I), not chosen(T).
traced(T,S)      :- enters(T,Cell,_,S), near(Cell,_).
next(T,S,Now)    :- moves(T,_,S,_,Now).
hop(T,S,I,Now,J) :- on(T,S,I), next(T,S,Now), on(T,Now,J), |I-J| <= 2*reach+1.

crossing(T,Steps)     :- speed(T,Steps).
crossing(T,(Q+P-1)/P) :- speed(T,P,Q).
crossing(T,1)         :- running(T), not speed(T,_), not speed(T,_,_).
pauses(T,S,Now-N)     :- next(T,S,Now), crossing(T,N), Now-N > S.

% A line is straight from one bend to the next. It bends where its train waits, turns back, leaves the route or joins it.
%
% since(T,S,I,Point)  - the piece that leads to place I at step S began at Point
% onward(T,S,I,Point) - and the piece that leads on from there

led_to(T,Now,J)   :- hop(T,_,_,Now,J).
leads_on(T,S,I)   :- hop(T,S,I,_,_).
beside(T,S)       :- enters(T,Cell,_,S), traced(T,S), not route(Cell).
bends(T,S,I)      :- on(T,S,I), not leads_on(T,S,I).
bends(T,S,I)      :- on(T,S,I), pauses(T,S,_).
bends(T,S,I)      :- hop(T,S,I,Now,_), beside(T,Now), not beside(T,S).
bends(T,Now,J)    :- hop(T,S,_,Now,J), beside(T,S), not beside(T,Now).
bends(T,S,I)      :- hop(T,_,H,S,I), hop(T,S,I,_,J), (I-H)*(J-I) <= 0, I != J, not beside(T,S).

since(T,S,I,(S,I))   :- on(T,S,I), not led_to(T,S,I).
since(T,Now,J,Point) :- onward(T,S,I,Point), hop(T,S,I,Now,J).
onward(T,S,I,Point)  :- since(T,S,I,Point), not bends(T,S,I).
onward(T,S,I,(S,I))  :- bends(T,S,I), not pauses(T,S,_).
onward(T,S,I,(Go,I)) :- on(T,S,I), pauses(T,S,Go).

plot(train(T),(R,H),(S,I))  :- bends(T,S,I), since(T,S,I,(R,H)), H != I.
plot(train(T),(R,I),(S,I))  :- bends(T,S,I), since(T,S,I,(R,I)), R < S, leads_on(T,S,I), not since(T,R,I,(R,I)).
plot(train(T),(S,I),(Go,I)) :- on(T,S,I), pauses(T,S,Go).
plot(depot(T),(E+1,0),(S,0)) :- chosen(T), start(T,_,E,_), first_visit(T,S), S > E+1, S > 2.

width(T,3) :- chosen(T), focus(T).
width(T,1) :- running(T), not width(T,3).
pen(train(T),30+Width,Colour,Width; depot(T),30,Colour,2) :- width(T,Width), line_colour(T,Colour).
dotted(depot(T),30)                                       :- running(T).

% The chosen train's due step, and its arrival if it ran alone.

pen(due,20,"#D55E00",1; alone,20,"#444444",0).
dotted(due,20).
plot(due,(Due,0),(Due,Top)) :- due(Due), top(Top).
disc(alone,(0,0),(Y,X),3)   :- chosen(T), fastest(T,Step), delayed(T,_), top(Top), x(Step,X), y(Top,Y).

key((1,0),"━",Colour,("train",T))            :- chosen(T), line_colour(T,Colour), first_run(T,First), not periodic(First).
key((1,1),"━",Colour,("line of",T))          :- repeats(_,T,_), first_run(T,T), drawn(train(U),_,_), first_run(U,T),
                                                line_colour(T,Colour).
key((2,0),"┈","#444444","in the depot")      :- drawn(depot(_),_,_).
key((2,1),"┊","#D55E00",("train",T,"is due")) :- drawn(due,_,_), chosen(T).
key((2,2),"●","#444444","its arrival alone") :- disc(alone,_,_,_).

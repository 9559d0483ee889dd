% The route that a diagram follows, and the track beside it.
%
% _corridor(Cell,I)   - input: the route between the stations that the user has named
% chosen(T)           - otherwise it is T's: the first train in focus, or else the most delayed, or else the longest
% place(Cell,I)       - Cell is the Ith of the route
% near(Cell,I)        - Cell is drawn at place I: it is that place, or a few cells from it, or of the same station
% lies(Name,From,To)  - the station Name reaches over these places

#const reach = 3.
#defined _corridor/2. #defined station/2. #defined delayed/2.

running(T)         :- enters(T,_,_,_).
claim(T,(0,0,0))   :- running(T), focus(T).
claim(T,(1,-D,-N)) :- running(T), D = #max{ 0; Steps : delayed(T,Steps) }, N = #count{ S : enters(T,_,_,S) }.
chosen(T)          :- (_,T) = #min{ (Rank,U) : claim(U,Rank) }, not _corridor(_,_).

reaches(Cell,S,I)   :- chosen(T), enters(T,Cell,_,S), I = #count{ R : enters(T,_,_,R), R < S }.
place(Cell,I)       :- reaches(Cell,_,I).
place(Cell,I)       :- _corridor(Cell,I).
route(Cell)         :- place(Cell,_).
top(Top)            :- Top = #max{ 1; I : place(_,I) }.

used(Cell) :- enters(_,Cell,_,_).
used(Cell) :- station(_,Cell).
aside(Cell,|A|+|B|,I)       :- place((Y,X),I), A = -reach..reach, B = -reach..reach, |A|+|B| <= reach, Cell = (Y+A,X+B),
                               used(Cell), not route(Cell).
aside((V,U),|V-Y|+|U-X|,I)  :- place((Y,X),I), station(Name,(Y,X)), station(Name,(V,U)), not route((V,U)).
near(Cell,I) :- place(Cell,I).
near(Cell,I) :- aside(Cell,_,_), (_,I) = #min{ (D,J) : aside(Cell,D,J) }.

at_station(Name,I)   :- station(Name,Cell), near(Cell,I).
goes_on(Name,I,J)    :- at_station(Name,I), at_station(Name,J), I < J <= I+2*reach+1.
extends(Name,I,I)    :- at_station(Name,I), not goes_on(Name,_,I).
extends(Name,From,J) :- extends(Name,From,I), goes_on(Name,I,J).
lies(Name,From,To)   :- extends(Name,From,To), not goes_on(Name,To,_).

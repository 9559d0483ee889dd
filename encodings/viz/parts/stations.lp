% Starts, stops, targets and the names of stations.
%
% owner(Cell,T) - Cell is the target of train T, and of no other train that is featured

#defined start/4. #defined end/2. #defined end/3. #defined goal/3. #defined platform/4. #defined station/2.

target(T,Cell) :- end(T,Cell).
target(T,Cell) :- end(T,Cell,_).
target(T,Cell) :- goal(T,Cell,_).

wanted(T,Cell) :- target(T,Cell), featured(T).
wanted(T,Cell) :- target(T,Cell), free(Cell), not focus(_).
owner(Cell,T)  :- wanted(T,Cell), #count{ U : wanted(U,Cell) } = 1.

% A target is a square with a border: in the colour of its train, if it has only one. On a grid it has that train's id.

border(Cell,Colour)    :- owner(Cell,T), colour(T,Colour).
border(Cell,"#5B6067") :- target(_,Cell), not owner(Cell,_).

pen(border(Colour),12,Colour,0) :- border(_,Colour).
pen(inside,13,"white",0).
square(border(Colour),Cell,17+2*B) :- border(Cell,Colour), bold(B).
square(inside,Cell,17-B)           :- border(Cell,_), bold(B).

put(tag(Cell),Cell,(0,0))            :- owner(Cell,_), free(Cell), not covered(Cell).
badge(tag(Cell),T)                   :- node(tag(Cell)), owner(Cell,T).
attr(node,tag(Cell),fontsize,16)     :- node(tag(Cell)).
attr(node,tag(Cell),fontcolor,black) :- node(tag(Cell)).

pen(starts,14,"#C4C8CE",0).
disc(starts,Cell,(0,0),14+B) :- start(_,Cell,_,_), bold(B).

pen(platforms,9,"#CFE5F5",0).
square(platforms,Cell,20) :- platform(_,_,Cell,_).

% A station's name stands above the middle of its top row.

name_on(Name,(Y,(Left+Right)/2)) :- station(Name,_), Y = #min{ V : station(Name,(V,_)) },
                                    Left = #min{ X : station(Name,(Y,X)) }, Right = #max{ X : station(Name,(Y,X)) }.
put(station(Cell),Cell,(-22-Size/2,0))     :- name_on(_,Cell), type_size(Size).
text(station(Cell),Name)                   :- name_on(Name,Cell), node(station(Cell)).
attr(node,station(Cell),fontsize,Size)     :- node(station(Cell)), type_size(Size).
attr(node,station(Cell),fontcolor,black)   :- node(station(Cell)).

key((4,0),"●","#C4C8CE","start")  :- start(_,Cell,_,_), seen(Cell).
key((4,1),"■","#CFE5F5","stop")   :- platform(_,_,Cell,_), seen(Cell).
key((4,2),"□","#5B6067","target") :- target(_,Cell), seen(Cell).

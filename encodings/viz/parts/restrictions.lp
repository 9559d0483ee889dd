% Sections and closures. They are read from the instance's facts, unless aspflat has set them apart from an answer's
% own predicates of the same names.
%
% _in_section(Name,Cell,Trains) - Cell lies in a section for so many trains
% _out_of_use(Cell,From,To)     - Cell is closed at these steps

#defined section/2. #defined capacity/2. #defined closed/3. #defined _set_apart/0.

_in_section(Name,Cell,Trains) :- section(Name,Cell), capacity(Name,Trains), not _set_apart.
_in_section(Name,Cell,1)      :- section(Name,Cell), not capacity(Name,_), not _set_apart.
_out_of_use(Cell,From,To)     :- closed(Cell,From,To), not _set_apart.

% A section is tinted, and has a bar on each side where the track leaves it.

pen(sections,7,"#E3D7F2",0; section_ends,27,"#7B52AB",2+B) :- bold(B).
square(sections,Cell,20) :- _in_section(_,Cell,_).
_beyond((Y,X),V,U,(Y+V,X+U)) :- _in_section(Name,(Y,X),Trains), vector(Way,V,U), not _in_section(Name,(Y+V,X+U),Trains),
                                1 { exit((Y,X),_,Way); free((Y,X)) }.
line(section_ends,Cell,(20*V-18*U,20*U-18*V),(20*V+18*U,20*U+18*V)) :- _beyond(Cell,V,U,Other), land(Other).

_few_sections :- #count{ Name : _in_section(Name,_,_) } <= 3.
key((5,3),"■","#E3D7F2",("section",Name,"for",Trains)) :- _in_section(Name,Cell,Trains), seen(Cell), _few_sections.
key((5,3),"■","#E3D7F2","section")                     :- _in_section(_,Cell,_), seen(Cell), not _few_sections.

% A closure is a cross, which is pale at the steps at which the cell is open.

_closure_mark(closed_now,Cell)  :- _out_of_use(Cell,From,To), now(Now), From <= Now <= To.
_closure_mark(closed_once,Cell) :- _out_of_use(Cell,_,_), not _closure_mark(closed_now,Cell).

pen(closed_once,28,"#E5A9A4",3*B; closed_now,29,"#B3261E",5*B) :- bold(B).
line(Layer,Cell,(-14*B,X),(14*B,-X)) :- _closure_mark(Layer,Cell), bold(B), X = (-14*B;14*B).

key((5,4),"×","#B3261E","closed")                :- _closure_mark(closed_now,Cell), seen(Cell).
key((5,5),"×","#E5A9A4","closed at other steps") :- _closure_mark(closed_once,Cell), seen(Cell).

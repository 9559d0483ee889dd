% What the facts about sections, via points and lines say, with the defaults filled in.
%
% covers(Cell,Section)       Cell lies in Section, which is a pair of its name and the most trains that it holds
% clearing(Steps)            a train counts so many steps after it has left a section; `aspflat run` sets section_gap
% next_via(T,Before,Number)  T's via point Number comes right after its point Before
% alike(A,B,Offset)          A runs as B does, Offset steps later; a negative Offset means sooner

#defined section/2. #defined capacity/2. #defined section_gap/1. #defined via/3. #defined repeats/3.

covers(Cell,(Name,Trains)) :- section(Name,Cell), capacity(Name,Trains).
covers(Cell,(Name,1))      :- section(Name,Cell), not capacity(Name,_).

clearing(Steps) :- section_gap(Steps).
clearing(0)     :- not section_gap(_).

next_via(T,Before,Number) :- via(T,Number,_), Before = #max { Other : via(T,Other,_), Other < Number },
                             Before != #inf.

alike(A,B,Offset; B,A,-Offset) :- repeats(A,B,Offset).

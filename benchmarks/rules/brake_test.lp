% Every fourth train tests its brakes: 10 to 30 steps after it has left, as it likes, it stands for six steps.
1 { test(T,10..30) } 1 :- runs(T), T \ 4 = 0.
stands(T,After) :- test(T,After), departs(T,Step), at(T,Cell,Step+After), at(T,Cell,Step+After+6).
:- test(T,After), not stands(T,After).

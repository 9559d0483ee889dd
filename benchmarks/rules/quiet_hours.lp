% The stations are quiet for twenty steps in every hundred: no train arrives then, and no slow train departs.
quiet(Step) :- step(Step), Step \ 100 >= 80.
:- arrives(_,Step), quiet(Step).
:- departs(Train,Step), quiet(Step), speed(Train,Steps), Steps > 2.

% Customs clear at most eight arrivals in each fifty steps.
period(Step/50) :- step(Step).
:- period(P), #count { T : arrives(T,Step), Step/50 = P } > 8.

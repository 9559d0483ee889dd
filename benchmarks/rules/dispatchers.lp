% One of six dispatchers sends off each train, and is then busy for 25 steps.
1 { sends(1..6,Train) } 1 :- runs(Train).
:- sends(Who,A), sends(Who,B), A < B, departs(A,Step), departs(B,Other), |Step-Other| < 25.

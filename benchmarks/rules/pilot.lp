% Every fifth train follows a pilot, which is one of the next three trains and leaves 5 to 40 steps before it.
1 { pilot(Train,Train+(1..3)) } 1 :- runs(Train), Train \ 5 = 0.
led(Train) :- pilot(Train,Pilot), departs(Pilot,First), departs(Train,Step), Step-First = 5..40.
:- pilot(Train,_), not led(Train).

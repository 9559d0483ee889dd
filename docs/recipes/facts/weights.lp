% Expresses first: the lateness and the arrival of a train at full speed count `times` times.
#const times = 10.

#program instance.
weight(Train,times) :- speed(Train,1).

% For `hourly`: at Dunmere, each westbound local train waits for the passengers of the eastbound express of its period.
#const change = 3.

:- arrives(express(e,N),Arrival), departs(local(w,N),Departure), Departure < Arrival + change.

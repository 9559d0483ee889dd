% For `hourly`: passengers of each eastbound local train catch the next express back from Dunmere.
#const change = 40.

:- arrives(local(e,N),Arrival), departs(express(w,N+1),Departure), Departure < Arrival + change.

% For `hourly`: how many of some freight trains fit in, if no passenger train is dropped or very late?
#const extra = 40.
#const most = 50.

#program instance.
train(freight(1..extra)).
start(freight(N),(0,1),0,e) :- train(freight(N)).
end(freight(N),(0,38))      :- train(freight(N)).
speed(freight(N),3)         :- train(freight(N)).

#program base.
:- late(Train,Steps), Steps > most.
:~ end(Train,_,_), not runs(Train). [1@5,Train]

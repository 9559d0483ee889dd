% Half of the trains, whichever they are, are sold as express trains: they leave at once and are never late.
{ express(Train) } :- runs(Train).
:- Trains = #count { Train : train(Train) }, #count { Train : express(Train) } < Trains/2.
:- express(Train), departs(Train,Step), start(Train,_,Earliest,_), Step > Earliest+3.
:- express(Train), late(Train,_).

% An express enters no cell that a slow train has been on in the last six steps.
:- speed(Express,1), speed(Slow,Pace), Pace > 2, at(Slow,Cell,Step), moves(Express,_,Cell,Step+Gap), Gap = 1..6.

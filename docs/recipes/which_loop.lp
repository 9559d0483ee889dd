% For `hourly`: there is money for the second track at only one of the two stations on the way. Which is it to be?
#const loops = 1.

loop("Brook";"Cliffe").
{ build(Name) : loop(Name) } loops.
:- loop(Name), not build(Name), station(Name,(0,X)), visits(_,(0,X)).
#show build/1.

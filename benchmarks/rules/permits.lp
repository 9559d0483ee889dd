% A train leaves within ten steps of its earliest departure, unless it gets one of twelve permits.
{ permit(T) : train(T) } 12.
:- departs(T,Step), start(T,_,Earliest,_), Step > Earliest+10, not permit(T).

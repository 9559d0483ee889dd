% No driver is out for longer than four fifths of the time that the timetable allows.
:- departs(T,From), arrives(T,To), start(T,_,Earliest,_), end(T,_,Latest), 5*(To-From) > 4*(Latest-Earliest).

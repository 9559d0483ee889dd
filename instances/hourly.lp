% A branch line with a periodic timetable: an express and a stopping train in each direction, once in each period.
% They can pass each other only at the stations.
row(0,"|--+       +--+          +--+       +--|").
row(1,"|--+-------+--+----------+--+-------+--|").

station("Aldwick",(0..1,0..3)).  station("Brook",(0..1,11..14)).
station("Cliffe",(0..1,25..28)). station("Dunmere",(0..1,36..39)).

#const period = 120. #const runs = 3.
global(period*runs+120).

% service(Kind,Heading,From,To,Departure,Arrival,Steps): the first run of a line, which takes Steps steps for a cell.
service(express,e,(1,1),(1,38),20,62,1).   service(express,w,(1,38),(1,1),20,62,1).
service(local,e,(0,1),(0,38),0,90,2).      service(local,w,(0,38),(0,1),0,90,2).

% run(Train,Kind,Heading,Number): the trains have names such as express(e,1) and local(w,3).
run(express(Heading,N),express,Heading,N; local(Heading,N),local,Heading,N) :- Heading = (e;w), N = 1..runs.

train(T)                                    :- run(T,_,_,_).
start(T,From,Departure+period*(N-1),Heading) :- run(T,Kind,Heading,N), service(Kind,Heading,From,_,Departure,_,_).
end(T,To,Arrival+period*(N-1))              :- run(T,Kind,Heading,N), service(Kind,Heading,_,To,_,Arrival,_).
speed(T,Steps)                              :- run(T,Kind,Heading,_), service(Kind,Heading,_,_,_,_,Steps).
repeats(T,Before,period)                    :- run(T,Kind,Heading,N), run(Before,Kind,Heading,N-1).

% The local trains call at Brook and Cliffe, on either track.
stop(T,1..2)                            :- run(T,local,_,_).
platform(T,1,(0..1,13),e; T,2,(0..1,27),e) :- run(T,local,e,_).
platform(T,1,(0..1,26),w; T,2,(0..1,12),w) :- run(T,local,w,_).

% What a few free trains add to the violations and the costs of the user's rules, among frozen trains.
%
% _free(T)        T is being planned, or its run is being checked
% _present        the free trains are there; what the program costs without them is taken off

#include "screen.lp".
#include "report.lp".

#defined _present/0. #defined _perhaps_present/0.

{ _present } :- _perhaps_present.
joins(T,k) :- _free(T), _present.
_absent(T) :- _free(T), not _present.

:~ #true. [0@1000000]
#heuristic _violated(Number,Values). [30000,false]

% The user's own choices stay as they are in the whole plan, except those about a free train.
%
% _chosen(Atom)   it holds in the whole plan;   _holds(Atom)   it holds here;   _about(Atom,T)   it names T

#defined _chosen/1. #defined _holds/1. #defined _about/2.

_loose(Atom) :- _about(Atom,T), _free(T).
:~ _chosen(Atom), not _holds(Atom), not _loose(Atom). [1@1000000,Atom]
:~ _holds(Atom), not _chosen(Atom), not _loose(Atom). [1@1000000,Atom]

#show.

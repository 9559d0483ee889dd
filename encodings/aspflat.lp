% The law: a plan is valid when it is an answer set of these files and the instance's facts.
%
%     aspflat facts passing_loop > facts.lp
%     clingo encodings/aspflat.lp facts.lp
%
% Atoms about the plan have the train as their first argument. Many have `k` as their last: the shot that grounded
% them (see engine/shots.lp). Here, where everything is grounded at once, `k` is just a name.

#include "track.lp".
#include "trains.lp".
#include "railway.lp".
#include "movement.lp".
#include "horizon.lp".
#include "arrival.lp".
#include "collisions.lp".
#include "reservation.lp".
#include "length.lp".
#include "stops.lp".
#include "closures.lp".
#include "waiting.lp".
#include "sections.lp".
#include "via.lp".
#include "repeats.lp".
#include "objectives.lp".
#include "weights.lp".
#include "vocabulary.lp".
#include "layout.lp".
#include "actions.lp".

% Plain clingo plans all trains over the whole episode, or over `steps` steps where the episode has no end.
% aspflat sets `guided` and supplies far narrower horizons itself.
#const steps = 40.
#defined guided/0.

last_step(End)            :- not guided, global(End).
last_step(steps)          :- not guided, not global(_).
joins(T,k)                :- not guided, train(T).
final(T,k)                :- not guided, train(T).
horizon(T,First-1,End,k)  :- not guided, first_step(T,First), last_step(End).
may_depart(T,First,End,k) :- not guided, first_step(T,First), last_step(End).

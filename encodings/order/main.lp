% The order model, multi-shot: choose routes, decide who passes shared track first, derive the times.
% It passes each state once. aspflat certifies its plans with aspflat.lp.

#include "../track.lp".
#include "../trains.lp".
#include "../railway.lp".

#program shot(k). #include "routes.lp".
#program shot(k). #include "running.lp".
#program shot(k). #include "conflicts.lp".
#program shot(k). #include "stops.lp".
#program shot(k). #include "closures.lp".
#program shot(k). #include "waiting.lp".
#program shot(k). #include "sections.lp".
#program shot(k). #include "via.lp".
#program shot(k). #include "repeats.lp".
#program shot(k). #include "times.lp".
#program shot(k). #include "../arrival.lp".
#program shot(k). #include "../objectives.lp".
#program shot(k). #include "../weights.lp".
#program shot(k). #include "../engine/rivals.lp".

#program base.
#show turns/3.
#show finishes/2.
#show serves/4.

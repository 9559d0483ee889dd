% The step model, multi-shot. Each grounding of shot(k) adds trains to the program or moves their horizons out,
% and adds only atoms that did not exist before.

#include "../track.lp".
#include "../trains.lp".
#include "../railway.lp".
#include "decode.lp".

#program shot(k). #include "../movement.lp".
#program shot(k). #include "../horizon.lp".
#program shot(k). #include "../arrival.lp".
#program shot(k). #include "../collisions.lp".
#program shot(k). #include "../reservation.lp".
#program shot(k). #include "../length.lp".
#program shot(k). #include "../stops.lp".
#program shot(k). #include "../closures.lp".
#program shot(k). #include "../waiting.lp".
#program shot(k). #include "../sections.lp".
#program shot(k). #include "../via.lp".
#program shot(k). #include "../repeats.lp".
#program shot(k). #include "../objectives.lp".
#program shot(k). #include "../weights.lp".
#program shot(k). #include "pruning.lp".
#program shot(k). #include "seed.lp".
#program shot(k). #include "implied.lp".
#program shot(k). #include "rivals.lp".

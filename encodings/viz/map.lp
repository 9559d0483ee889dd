% The map at one step: track, stations and trains.
%
%   echo "step(12)." | clingraph instance.lp answer.lp --viz-encoding=map.lp --out=render --format=png

#include "parts/frame.lp".
#include "parts/canvas.lp".
#include "parts/graphviz.lp".
#include "parts/caption.lp".
#include "parts/palette.lp".
#include "parts/rails.lp".
#include "parts/grid.lp".
#include "parts/stations.lp".
#include "parts/restrictions.lp".
#include "parts/journeys.lp".
#include "parts/bodies.lp".
#include "parts/poses.lp".
#include "parts/trains.lp".
#include "parts/incidents.lp".
#include "parts/changes.lp".

heading(@format("step {}",Now)) :- planned, now(Now).
heading("the instance")         :- not planned.

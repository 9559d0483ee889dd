#!/bin/sh
# Draws the pictures of viz.md, from the root of a clone. A plan that ties with another may differ from run to run.
set -e
aspflat solve small --lengths 4,3,2 --out out
aspflat viz out --out docs/images/map.png
aspflat solve hourly --out out
aspflat viz out --view diagram --station Aldwick --station Dunmere --out docs/images/diagram.png
aspflat solve long_trains --out out
aspflat viz out --out docs/images/long_trains.gif
aspflat viz passing_loop --view transitions --out docs/images/transitions.png
aspflat solve two_rooms --out out
aspflat viz out --view routes --view order --format png --out docs/images
aspflat solve medium --lengths 4,3,2 --out out
aspflat viz out --view delays --out docs/images/delays.png
aspflat viz out --focus 12 --out replay.html
chromium --headless --window-size=1280,900 --screenshot=docs/images/page.png replay.html

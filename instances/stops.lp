% Train 0 is slow and must halt at one of the platforms (0,5) and (1,5) until step 16. It takes the one on the
% loop, so that the express, train 1, can overtake it.
%
%      0  1  2  3  4  5  6  7  8  9  10 11
%   0           ┌───────────┐
%   1  ├────────┴───────────┴───────────┤
%         0>          P

global(50).
train(0). start(0,(1,1),0,e). end(0,(1,10),30). speed(0,2).
stop(0,1). platform(0,1,(0,5),e). platform(0,1,(1,5),e).
stop_arrival(0,1,13). stop_departure(0,1,16).
train(1). start(1,(1,1),6,e). end(1,(1,10),16). speed(1,1).

size(2,12).
cell((0,3),16386). cell((0,4),1025). cell((0,5),1025). cell((0,6),1025). cell((0,7),4608).
cell((1,0),4). cell((1,1),1025). cell((1,2),1025). cell((1,3),3089). cell((1,4),1025). cell((1,5),1025).
cell((1,6),1025). cell((1,7),1097). cell((1,8),1025). cell((1,9),1025). cell((1,10),1025). cell((1,11),256).

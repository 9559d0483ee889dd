% No order of priority finds the best plan. Whichever train is planned first runs straight through, and the
% other loses nine steps in its depot. It is better for each to give way a little: train 1 takes the loop,
% which costs two steps, and train 0 waits one step for it.
%
%      0  1  2  3  4  5  6  7  8  9  10 11 12
%   0        ┌──────────────┐
%   1  ├─────┴──────────────┴──────────────┤
%               0>                      <1

global(40).
train(0). start(0,(1,3),0,e). end(0,(1,11),12). speed(0,1).
train(1). start(1,(1,11),0,w). end(1,(1,1),14). speed(1,1).

size(2,13).
cell((0,2),16386). cell((0,3),1025). cell((0,4),1025). cell((0,5),1025). cell((0,6),1025). cell((0,7),4608).
cell((1,0),4). cell((1,1),1025). cell((1,2),3089). cell((1,3),1025). cell((1,4),1025). cell((1,5),1025).
cell((1,6),1025). cell((1,7),1097). cell((1,8),1025). cell((1,9),1025). cell((1,10),1025). cell((1,11),1025).
cell((1,12),256).

% Two trains meet on a single line. One of them takes the loop, which is two cells longer, and neither waits.
%
%      0  1  2  3  4  5  6  7  8
%   0           ┌─────┐
%   1  ├────────┴─────┴────────┤
%         0>                <1

global(30).
train(0). start(0,(1,1),0,e). end(0,(1,7),10). speed(0,1).
train(1). start(1,(1,7),0,w). end(1,(1,1),8). speed(1,1).

size(2,9).
cell((0,3),16386). cell((0,4),1025). cell((0,5),4608).
cell((1,0),4). cell((1,1),1025). cell((1,2),1025). cell((1,3),3089). cell((1,4),1025). cell((1,5),1097).
cell((1,6),1025). cell((1,7),1025). cell((1,8),256).

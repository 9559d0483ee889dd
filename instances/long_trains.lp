% A train is out of the way only when its tail is. The loop holds three cells, so train 0, which is three
% long, waits in it; train 1, which is five long, would not fit.
%
%      0  1  2  3  4  5  6  7  8  9  10 11 12 13 14
%   0                 ┌─────┐
%   1  ├──────────────┴─────┴────────────────────┤
%         0>                                  <1

global(50).
train(0). start(0,(1,1),0,e). end(0,(1,13),25). speed(0,1). length(0,3).
train(1). start(1,(1,13),0,w). end(1,(1,1),20). speed(1,1). length(1,5).

size(2,15).
cell((0,5),16386). cell((0,6),1025). cell((0,7),4608).
cell((1,0),4). cell((1,1),1025). cell((1,2),1025). cell((1,3),1025). cell((1,4),1025). cell((1,5),3089).
cell((1,6),1025). cell((1,7),1097). cell((1,8),1025). cell((1,9),1025). cell((1,10),1025). cell((1,11),1025).
cell((1,12),1025). cell((1,13),1025). cell((1,14),256).

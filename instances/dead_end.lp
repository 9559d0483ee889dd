% Train 0 faces away from its target, and turns round in the dead end at (1,7). Train 1 heads for the branch,
% and slips into it while train 0 is away.
%
%      0  1  2  3  4  5  6  7
%   0           ┌─────┤
%   1  ├────────┴───────────┤
%         1>       0>

global(30).
train(0). start(0,(1,4),0,e). end(0,(1,1),12). speed(0,1).
train(1). start(1,(1,1),5,e). end(1,(0,5),12). speed(1,1).

size(2,8).
cell((0,3),16386). cell((0,4),1025). cell((0,5),256).
cell((1,0),4). cell((1,1),1025). cell((1,2),1025). cell((1,3),3089). cell((1,4),1025). cell((1,5),1025).
cell((1,6),1025). cell((1,7),256).

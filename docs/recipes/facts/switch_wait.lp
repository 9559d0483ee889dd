% Keep the switches and crossings clear: trains wait before them or behind them.

#program instance.
wait_limit(Cell,0) :- switch(Cell).

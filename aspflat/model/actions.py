"""Flatland's actions, by the names that users read and write."""

ACTIONS = {"do_nothing": 0, "move_left": 1, "move_forward": 2, "move_right": 3, "wait": 4}

Actions = dict[tuple[int, int], str]
"""The action for each (train index, step). Step 0 is the first `env.step`; a missing entry means do_nothing."""

STILL = ("wait", "do_nothing")
"""The actions that set no train moving."""

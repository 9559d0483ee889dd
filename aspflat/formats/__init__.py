"""Reading and writing files: Flatland environments, ASP facts, MovingAI scenarios, plans and output folders."""

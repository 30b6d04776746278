"""One module or folder a method: its fit function, its driver and its result type."""

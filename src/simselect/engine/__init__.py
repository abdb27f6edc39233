"""The default rule of a live study: its price, its one loop, and the numbers that are tuned."""

"""What follows from an estimate: impacts, tests, intervals, and its distance from a truth."""

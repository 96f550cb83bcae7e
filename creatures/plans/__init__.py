"""Where a model is counted, as events in a good order."""

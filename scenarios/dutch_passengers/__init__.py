"""`dutch` with passengers from a gravity model, scored in their delay. A reconstruction."""

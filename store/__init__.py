"""Jobs, results and datasets in Redis, and the queue."""

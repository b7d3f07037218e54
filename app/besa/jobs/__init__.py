"""What the service does, below its routes and pages: use cases, the queue and workers."""

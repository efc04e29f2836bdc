"""A seeded campaign of nights with faults, on PostgreSQL, Redis and real workers. See docs/performance.md."""

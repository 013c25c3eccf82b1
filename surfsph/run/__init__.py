"""A run's life cycle. `files`, `folder`, `checkpoint`, `signals`, `servers` and `snapshots` suit any
PySPH Application; the rest is the ride's."""

"""Where a `Field` that was pickled by 0.2 or 0.3 looks for its basis."""

from subtexel.fitting.bases import unpickled as _row  # noqa: F401

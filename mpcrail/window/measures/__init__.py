"""A window in which platforms, tracks, cancellations and stock are free too."""

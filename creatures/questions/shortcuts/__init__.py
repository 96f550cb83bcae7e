"""What answers without a sweep, or with a smaller one. Each is tested against the sweep."""

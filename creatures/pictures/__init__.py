"""Pictures, which need the extra `plot`: the canvas, and a painter for each kind of thing."""

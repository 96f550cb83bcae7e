"""The sweep along a tree: sparse or dense, and with all its pairs kept for samples."""

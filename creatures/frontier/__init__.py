"""What one site does to a frontier: the compiled pieces that the fast engines share."""

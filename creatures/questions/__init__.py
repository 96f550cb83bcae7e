"""What can be asked of a model. Each question takes a rule and a plan, and chooses the values."""

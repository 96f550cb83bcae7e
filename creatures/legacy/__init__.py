"""What only reads the checkpoints of an earlier release. No engine's own work is done here."""

"""Where creatures live: whole lattices, and strips."""

"""Counting on the whole lattice, by engines that are independent so as to check one another."""

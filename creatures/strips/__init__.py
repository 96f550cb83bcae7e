"""Skinny creatures: Zeilberger's six families, by letters and by compiled site rules."""

"""Compiled maths on plain arrays. Internal: programs call `sicdiode.engine`."""

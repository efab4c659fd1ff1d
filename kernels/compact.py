"""The compact diode law. Janke et al., eqs. 1 to 5."""

from .law import Law

LAW = Law("compact")

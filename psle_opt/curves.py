"""Learning curves to pass as ``a``."""

from psle_opt.core.curves import Curve, DeJong, Plateau, Power, Table, Wright

__all__ = ["Curve", "DeJong", "Plateau", "Power", "Table", "Wright"]

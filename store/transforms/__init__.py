"""The BWT and its relatives as plain files, without a store."""

from suffixdb.transforms.forward import KINDS, bwt_in_place, transform
from suffixdb.transforms.inverse import DIRECTIONS, OUTPUT_FORMATS, invert

__all__ = ["DIRECTIONS", "KINDS", "OUTPUT_FORMATS", "bwt_in_place", "invert", "transform"]

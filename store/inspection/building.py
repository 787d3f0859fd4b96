"""The values that the options for building take. Unlike `choices`, this loads every builder."""

from suffixdb.algorithms.builders.registry import METHODS
from suffixdb.transforms import DIRECTIONS, OUTPUT_FORMATS
from suffixdb.transforms import KINDS as TRANSFORM_KINDS

__all__ = ["DIRECTIONS", "METHODS", "OUTPUT_FORMATS", "TRANSFORM_KINDS"]

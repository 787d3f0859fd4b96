"""Bauer, Cox and Rosone: building and inverting the BWT of many short strings, column by column."""

"""Ferragina, Gagie and Manzini: building and inverting the BWT in little memory, by scans."""

"""Reads the cells of CSV, xls, xlsx, ods and HTML tables as text, without interpreting them."""

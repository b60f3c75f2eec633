"""Where records and files are kept: two small interfaces, each with two backends."""

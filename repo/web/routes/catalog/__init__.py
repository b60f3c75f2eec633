"""Public pages of works: the home page, landing pages and how to cite them."""

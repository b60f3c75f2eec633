"""Views, downloads and the manager's report."""

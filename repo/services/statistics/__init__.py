"""Views, downloads and the figures of the review process."""

"""The review workflow and the review desk."""

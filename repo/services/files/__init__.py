"""Files: uploads, derived text and thumbnails, stamped copies, downloads and clean-up."""

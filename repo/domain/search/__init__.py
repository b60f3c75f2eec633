"""What is stored about the search index and its vocabulary."""

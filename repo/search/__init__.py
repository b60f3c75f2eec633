"""The search engine: analysis, index, queries and ranking."""

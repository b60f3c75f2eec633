"""Parses lists of works from the Crossref, OpenAlex and ORCID APIs into uncleaned metadata."""

"""The record store and the file store: two interfaces, each with a local and a Google backend."""

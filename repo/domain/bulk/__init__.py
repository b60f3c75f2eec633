"""The record of an import or a bulk change, for undoing it."""

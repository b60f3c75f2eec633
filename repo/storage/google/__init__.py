"""Datastore, Cloud Storage and Cloud Tasks. Nothing else in the project imports `google.*`."""

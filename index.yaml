# Lumbung needs no composite index. A query's equality values, its ordering value and the record's
# id are joined into one string (repo/storage/records.py), so every query is one range over one
# property, which Datastore's built-in indexes answer in both directions. A deployment therefore
# never waits for an index to build. The tests run the emulator with this file enforced.
indexes: []

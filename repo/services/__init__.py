"""Use cases. Each takes the repository and the acting user, and checks the policy itself."""

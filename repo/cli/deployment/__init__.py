"""What `lumbung deploy` does, all of it through the `gcloud` command."""

"""The CLI commands. Each module defines one, as a click command named `command`."""

"""Pages and API: parse the request, call a service, render."""

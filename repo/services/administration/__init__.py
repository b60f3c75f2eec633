"""What the admin sets up and watches over."""

"""What the deposit form proposes and warns of."""

"""What the use cases return."""

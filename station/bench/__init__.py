"""The use cases, shared by every face of the product."""

"""The use cases, which the command line, the console and the API share."""

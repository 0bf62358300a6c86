"""The shop-floor console: a web page that is a thin face on `station.workflows`."""

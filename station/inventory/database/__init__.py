"""The store as a shelf to put measurements on, and as a stock to take parts from."""

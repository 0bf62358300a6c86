"""A simulated shop, to practise and to test on."""

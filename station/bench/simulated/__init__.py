"""A bench of simulated instruments, which measure simulated parts through the real drivers."""

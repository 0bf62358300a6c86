"""General assemblies: parts with plane, cylinder, cone and sphere surfaces, mated one operation after another."""

"""A double compound leaf-spring stage, clamped together from blocks whose lengths do not quite agree."""

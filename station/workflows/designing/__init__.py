"""Before parts exist: importing a lens, studying it, and setting its tolerances."""

"""Taking measurements: the bench file, its instruments and their calibrations."""

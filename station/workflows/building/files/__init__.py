"""The files that aligning reads and keeps: measurements, sensitivities, and a kit's history."""

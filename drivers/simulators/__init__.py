"""Instruments imitated at the wire, so that the real drivers run without hardware."""

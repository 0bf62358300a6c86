"""What scans, gauges and certificates each say about a part."""

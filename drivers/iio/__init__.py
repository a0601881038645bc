"""Accelerometers and gyroscopes that Linux exposes through its Industrial I/O subsystem."""

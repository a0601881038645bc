"""Text tables and RR lists, plain or as a device or an app exports them."""

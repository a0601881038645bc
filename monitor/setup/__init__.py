"""`wakeful setup`: find the devices, ask, try them, and write the config."""

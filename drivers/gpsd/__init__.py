"""Speed and the time of day from a satellite receiver, through gpsd."""

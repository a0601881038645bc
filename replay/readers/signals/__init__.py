"""What every format shares: which signal feeds which channel, in what unit and at what times."""

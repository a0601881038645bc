"""What sports watches and GPS loggers write: FIT, GPX and TCX."""

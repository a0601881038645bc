"""Small tools that several parts share, and that know none of them."""

"""What kind of rhythm the beats make, and which of them are fit for HRV."""

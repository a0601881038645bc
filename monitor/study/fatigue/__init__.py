"""Tests and fits fatigue models on ratings by the Karolinska Sleepiness Scale (KSS)."""

"""What a run measured, whether it was recorded here or logged elsewhere, and its plain CSV."""

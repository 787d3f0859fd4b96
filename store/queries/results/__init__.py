"""What each reading call makes of the pipeline's matches."""
